#include "match/shapes/search.h"

#include "base/blob.h"
#include "match/shapes/look_up.h"
#include "pattern/boundary.h"
#include "pattern/spellings.h"

enum shape { SHAPE_IPV4, SHAPE_IPV6, SHAPE_HASH, SHAPE_DOMAIN };

/* A block is marked together with one word before it and one after. */
enum {
    WORD = 64,
    TWO_WORDS = 2 * WORD,
    BLOCK_WORDS = MOST_MARKED_WORDS - 2,
    BLOCK = BLOCK_WORDS * WORD
};

_Static_assert(BLOCK_WORDS % 2 == 0, "words are taken two at a time");

struct block {
    const uint8_t *text; /* it may be read for a word on either side */
    size_t at, words;    /* its offset in the search's text, and its length */
    const uint8_t *masks[SHAPE_CLASSES];
};

static bool has_shape(const struct shape_index *index, enum shape shape) {
    const bool has[] = {[SHAPE_IPV4] =
                            index->has_ipv4_names || index->trees[FAMILY_IPV4].count != 0,
                        [SHAPE_IPV6] = index->trees[FAMILY_IPV6].count != 0,
                        [SHAPE_HASH] = index->hash_lengths != 0,
                        [SHAPE_DOMAIN] = index->ending_lengths != 0};
    return has[shape];
}

struct shape_search shape_search_for(const struct tables *tables, const struct kernels *kernels) {
    static const struct {
        const char *bytes;
        enum shape needed_by[2];
    } classes[SHAPE_CLASSES] = {
        [CLASS_DOT] = {".", {SHAPE_IPV4, SHAPE_DOMAIN}},
        [CLASS_CLOSING_BRACKET] = {")", {SHAPE_DOMAIN, SHAPE_DOMAIN}},
        [CLASS_LETTER] = {"abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ",
                          {SHAPE_DOMAIN, SHAPE_DOMAIN}},
        [CLASS_HEX_DIGIT] = {"0123456789abcdefABCDEF", {SHAPE_HASH, SHAPE_HASH}},
        [CLASS_COLON] = {":", {SHAPE_IPV6, SHAPE_IPV6}},
        [CLASS_PERCENT] = {"%", {SHAPE_IPV6, SHAPE_IPV6}},
    };
    struct shape_search shapes = {.tables = tables, .kernels = kernels};
    for (size_t i = 0; i < SHAPE_CLASSES; i++) {
        if (!has_shape(&tables->shapes, classes[i].needed_by[0]) &&
            !has_shape(&tables->shapes, classes[i].needed_by[1]))
            continue;
        shapes.set_of_class[i] = shapes.set_count;
        shapes.sets[shapes.set_count++] = ascii_set_of(classes[i].bytes);
    }
    return shapes;
}

void shape_search_free(struct shape_search *shapes) {
    buffer_free(&shapes->narrowed);
}

/* Every 64-bit CPU can shift and add two words at once. */
typedef uint64_t two_masks __attribute__((vector_size(16)));

/* Returns the marks of twice 64 bytes from an offset in the block, which is a multiple of 8. */
ALWAYS_INLINE two_masks mask_at(const struct block *block, enum shape_class class, ptrdiff_t at) {
    two_masks masks;
    memcpy(&masks, block->masks[class] + at / 8, sizeof masks);
    return masks;
}

/* Returns the places that their own bytes show to be worth a look: an IPv4 address's third
 * dot, a colon in an IPv6 address, or the end of a hash or a domain. Each test looks back for at
 * most 32 bytes, and so is right for the later half of each word. */
ALWAYS_INLINE two_masks places_within(const struct block *block, const enum shape shape,
                                      ptrdiff_t at) {
    if (shape == SHAPE_IPV4) {
        const two_masks dots = mask_at(block, CLASS_DOT, at);
        const two_masks second = dots & (dots | dots << 1 | dots << 2) << 2;
        return dots & (second | second << 1 | second << 2) << 2;
    }
    if (shape == SHAPE_IPV6) {
        /* There is a double colon or a fourth single one, which a time of day lacks. */
        const two_masks colons = mask_at(block, CLASS_COLON, at);
        two_masks chain = colons;
        for (int i = 0; i < 3; i++) {
            chain |= chain << 1;
            chain = colons & (chain | chain << 2) << 2;
        }
        return chain | (colons & colons << 1) | mask_at(block, CLASS_PERCENT, at);
    }
    if (shape == SHAPE_HASH) {
        const two_masks digits = mask_at(block, CLASS_HEX_DIGIT, at);
        two_masks runs = digits & digits << 1;
        runs &= runs << 2;
        runs &= runs << 4;
        runs &= runs << 8;
        return (runs & runs << 16) << 1 & ~digits;
    }
    /* The carry of an addition runs from a dot through the letters after it. */
    const two_masks letters = mask_at(block, CLASS_LETTER, at);
    const two_masks dots =
        mask_at(block, CLASS_DOT, at) | mask_at(block, CLASS_CLOSING_BRACKET, at);
    return ((dots << 1 & letters) + letters) & ~letters;
}

ALWAYS_INLINE two_masks places_of(const struct block *block, const enum shape shape, ptrdiff_t at) {
    const two_masks places =
        places_within(block, shape, at) | places_within(block, shape, at - WORD / 2) >> WORD / 2;
    if (shape != SHAPE_DOMAIN)
        return places;
    const two_masks before_letter =
        mask_at(block, CLASS_LETTER, at) >> 1 | mask_at(block, CLASS_LETTER, at + WORD) << 63;
    return places & ~(mask_at(block, CLASS_DOT, at) & before_letter);
}

ALWAYS_INLINE bool bloom_holds(const struct tables *tables, uint64_t key) {
    const struct bloom_probe probe = bloom_probe_of(key, tables->shapes.bloom_bits);
    return (BLOB_AT(tables->blob, tables->shapes.bloom_at, const uint64_t)[probe.word] &
            probe.bits) == probe.bits;
}

/* Reads up to three digits that begin or end at `*at`, without a branch, and moves past them. */
ALWAYS_INLINE uint32_t take_octet(const uint8_t **at, const ptrdiff_t step) {
    const uint32_t first = (*at)[0] - (uint32_t)'0', second = (*at)[step] - (uint32_t)'0',
                   third = (*at)[2 * step] - (uint32_t)'0';
    const uint32_t has_two = -(uint32_t)(second < 10),
                   has_three = has_two & -(uint32_t)(third < 10);
    *at += step * (1 + (has_two & 1) + (has_three & 1));
    if (step < 0)
        return first + (10 * second & has_two) + (100 * third & has_three);
    const uint32_t two = first + ((9 * first + second) & has_two);
    return two + ((9 * two + third) & has_three);
}

/* Sets `in_doubt` if the first digits may belong to an escape. */
ALWAYS_INLINE uint32_t address_around(const uint8_t *third_dot, bool *in_doubt) {
    const uint8_t *at = third_dot + 1;
    uint32_t address = take_octet(&at, 1);
    at = third_dot;
#pragma GCC unroll 3
    for (unsigned shift = 8; shift < 32; shift += 8) {
        at--;
        address |= take_octet(&at, -1) << shift;
    }
    *in_doubt = may_be_in_escape(*at);
    return address;
}

/* All addresses are read before any is tested, so that the cache misses of the tests overlap. */
static void try_addresses(struct shape_pass *pass, const struct block *block,
                          const uint16_t *places, size_t count) {
    const struct tables *tables = pass->tables;
    const struct interval_tree *ranges = &tables->shapes.trees[FAMILY_IPV4];
    uint32_t addresses[BLOCK];
    bool may_be_listed[BLOCK];
    for (size_t i = 0; i < count; i++)
        addresses[i] = address_around(block->text + places[i], &may_be_listed[i]);
    for (size_t i = 0; i < count && tables->shapes.has_ipv4_names; i++)
        may_be_listed[i] |= bloom_holds(tables, addresses[i]);
    for (size_t i = 0; i < count && ranges->count != 0; i++)
        may_be_listed[i] |= tree_has_prefix(tables->blob, ranges, addresses[i]);
    for (size_t i = 0; i < count; i++)
        if (may_be_listed[i])
            look_up_ipv4(pass, block->at + places[i]);
}

/* The letters of a last label in Punycode end early, at the dashes of "xn--". */
ALWAYS_INLINE void try_domain(struct shape_pass *pass, const uint8_t *end, size_t at) {
    const uint64_t word = load_word(end - ENDING_LENGTH);
    bool may_be_listed = slice_starts_with((struct slice){end, 2}, "(0", 2);
    if (end[0] == '-' && ending_key(word, 2) == ('x' | 'n' << 8)) {
        for (const struct slice text = pass->search.text;
             at < text.length && is_in_label(text.data[at]);)
            at++;
        may_be_listed = true;
    }
    for (uint32_t lengths = pass->tables->shapes.ending_lengths; lengths; lengths &= lengths - 1)
        may_be_listed |=
            bloom_holds(pass->tables, ending_key(word, (size_t)__builtin_ctz(lengths)));
    if (may_be_listed)
        look_up_domain(pass, at);
}

/* Lists the block's places, and returns their number. Only words with a place are looked into, and
 * two places are taken at a time, since the branches would else be mispredicted. */
ALWAYS_INLINE size_t list_places(const struct block *block, const enum shape shape,
                                 uint16_t places[BLOCK + 1]) {
    uint64_t masks[BLOCK_WORDS];
    uint8_t filled[BLOCK_WORDS];
    size_t filled_count = 0, count = 0;
    for (size_t word = 0; word < block->words; word += 2) {
        const two_masks two = places_of(block, shape, (ptrdiff_t)word * WORD);
        memcpy(masks + word, &two, sizeof two);
    }
    for (size_t word = 0; word < block->words; word++) {
        filled[filled_count] = (uint8_t)word;
        filled_count += masks[word] != 0;
    }
    for (size_t i = 0; i < filled_count; i++) {
        const int at = WORD * filled[i];
        for (uint64_t mask = masks[filled[i]]; mask != 0; mask &= mask - 1) {
            places[count++] = (uint16_t)(at + __builtin_ctzll(mask));
            mask &= mask - 1;
            places[count] = (uint16_t)(at + __builtin_ctzll(mask | UINT64_C(1) << 63));
            count += mask != 0;
        }
    }
    return count;
}

ALWAYS_INLINE void search_block(struct shape_pass *pass, const struct block *block,
                                const enum shape shape) {
    uint16_t places[BLOCK + 1];
    const size_t count =
        has_shape(&pass->tables->shapes, shape) ? list_places(block, shape, places) : 0;
    if (shape == SHAPE_IPV4)
        try_addresses(pass, block, places, count);
    for (size_t i = 0; i < count; i++) {
        const uint8_t *place = block->text + places[i];
        const size_t at = block->at + places[i];
        if (shape == SHAPE_IPV6)
            look_up_ipv6(pass, at);
        if (shape == SHAPE_HASH &&
            bloom_holds(pass->tables, ending_key(load_word(place - ENDING_LENGTH), ENDING_LENGTH)))
            look_up_hash(pass, at);
        if (shape == SHAPE_DOMAIN)
            try_domain(pass, place, at);
    }
}

/* Near the text's ends, a block is copied between zeros. */
static void filter_places(const struct shape_search *shapes, struct shape_pass *pass, size_t end) {
    const struct slice text = pass->search.text;
    uint8_t padded[MOST_MARKED_WORDS * WORD];
    marked_words masks[SHAPE_CLASSES];
    struct block block = {.at = pass->search.from};
    for (size_t i = 0; i < SHAPE_CLASSES; i++)
        block.masks[i] = (const uint8_t *)&masks[shapes->set_of_class[i]][1];
    for (; block.at < end && !pass->hits->overflow; block.at += BLOCK) {
        block.words = min_u64((end - block.at + TWO_WORDS - 1) / TWO_WORDS * 2, BLOCK_WORDS);
        block.text = text.data + block.at;
        const size_t length = (block.words + 1) * WORD;
        if (block.at < WORD || block.at + length > text.length) {
            const size_t before = min_u64(block.at, WORD);
            memset(padded, 0, WORD + length);
            memcpy(padded + WORD - before, block.text - before,
                   before + min_u64(length, text.length - block.at));
            block.text = padded + WORD;
        }
        shapes->kernels->mark_sets(block.text - WORD, block.words + 2, shapes->sets,
                                   shapes->set_count, masks);
        search_block(pass, &block, SHAPE_IPV4);
        search_block(pass, &block, SHAPE_IPV6);
        search_block(pass, &block, SHAPE_HASH);
        search_block(pass, &block, SHAPE_DOMAIN);
    }
}

static void find_shapes(const struct shape_search *shapes, struct shape_pass pass) {
    static void (*const look_up[])(struct shape_pass *, size_t) = {[SHAPE_IPV4] = look_up_ipv4,
                                                                   [SHAPE_IPV6] = look_up_ipv6,
                                                                   [SHAPE_HASH] = look_up_hash,
                                                                   [SHAPE_DOMAIN] = look_up_domain};
    const struct shape_index *index = &shapes->tables->shapes;
    const size_t end = min_u64(pass.search.to + index->reach, pass.search.text.length + 1);
    if (shapes->kernels) {
        filter_places(shapes, &pass, end);
        return;
    }
    for (enum shape shape = 0; shape < COUNT_OF(look_up); shape++)
        for (size_t at = pass.search.from; at < end && has_shape(index, shape); at++)
            look_up[shape](&pass, at);
}

/* Copies the characters from `origin` on. One that is beyond Latin-1 becomes a zero. */
static void find_wide_shapes(struct shape_search *shapes, struct search search, size_t origin,
                             struct hit_list *hits) {
    const struct slice wide = slice_from(
        slice_before(search.text, search.to + 2 * shapes->tables->shapes.reach + 1), origin);
    const struct slice text = {buffer_room(&shapes->narrowed, wide.length / 2), wide.length / 2};
    uint8_t *restrict narrow = shapes->narrowed.data;
    hits->items.failed |= !text.data;
    if (!text.data)
        return;
    for (size_t i = 0; i < text.length; i++)
        narrow[i] = wide.data[2 * i + 1] == 0 ? wide.data[2 * i] : 0;
    const struct search narrowed = {text, (search.from + 1 - origin) / 2,
                                    min_u64((search.to + 1 - origin) / 2, text.length)};
    if (narrowed.from < narrowed.to)
        find_shapes(shapes, (struct shape_pass){.tables = shapes->tables,
                                                .search = narrowed,
                                                .hits = hits,
                                                .is_wide = true,
                                                .origin = origin});
}

size_t shape_search_overhang(const struct tables *tables) {
    return (size_t)LONGEST_SCHEME << tables->needles.rules.wide;
}

/* A URL's hit begins with its scheme, if that is there. */
static void complete_literals(const struct tables *tables, struct search search,
                              struct hit_list *hits) {
    const uint32_t *origins = BLOB_AT(tables->blob, tables->shapes.origins_at, const uint32_t);
    struct hit *items = hit_list_items(hits);
    size_t kept = 0;
    for (size_t i = 0; i < hit_list_count(hits); i++) {
        struct hit hit = items[i];
        hit.needle = origins[hit.needle];
        struct slice scheme = needle_symbols(&tables->needles, hit.needle);
        scheme.length -= hit.length;
        if (scheme.length != 0 && scheme.length <= hit.start &&
            compare_symbols(&tables->needles, scheme, search.text.data + hit.start - scheme.length,
                            0)
                    .mismatches == 0) {
            hit.start -= (uint32_t)scheme.length;
            hit.length += (uint32_t)scheme.length;
        }
        items[kept] = hit;
        kept += hit.start >= search.from && hit.start < search.to;
    }
    hits->items.length = kept * sizeof *items;
}

void shape_search_run(struct shape_search *shapes, struct search search, struct hit_list *hits) {
    complete_literals(shapes->tables, search, hits);
    if (shapes->set_count == 0)
        return;
    find_shapes(shapes,
                (struct shape_pass){.tables = shapes->tables, .search = search, .hits = hits});
    for (size_t parity = 0; parity < 2 && shapes->tables->needles.rules.wide; parity++)
        find_wide_shapes(shapes, search,
                         minus_u64(search.from, 2 * (size_t)BOUNDARY_MARGIN) + parity, hits);
}

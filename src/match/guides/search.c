/* Applies guide lists (see lists.h): finds the sites in a tile, and compares guides with them. */
#include "match/compare.h"
#include "match/pass.h"

enum { WORD = 64, POSITIONS_AT_ONCE = (TEXT_WORDS - 1) * WORD, MOST_NEAR_MATCHES = 128 };
enum { NEAR_MATCH_WORK = 24 };

/* In a near match, a site has few enough mismatches with the bases that a posting holds. */
struct near_match {
    uint32_t site, posting;
    const struct listed_guide *guide;
};

struct searcher {
    struct filter_pass *pass;
    const struct guide_lists *lists;
    const struct listed_guide *guides;
    uint32_t seed;
    const uint32_t *guide_of_posting;
    struct sites sites;
    size_t near_match_count;
    struct near_match near_matches[MOST_NEAR_MATCHES];
};

/* This file is built for any CPU, so __builtin_popcount would be a function call. */
static inline uint32_t count_bits(uint32_t bits) {
    bits -= bits >> 1 & 0x55555555;
    bits = (bits & 0x33333333) + (bits >> 2 & 0x33333333);
    return ((bits + (bits >> 4)) & 0x0F0F0F0F) * 0x01010101 >> 24;
}

/* A hit may be in several of its site's lists, and is taken from the first. */
static bool is_listed_earlier(const struct searcher *searcher, uint32_t differing) {
    for (uint32_t i = 0; i < searcher->seed; i++) {
        const struct guide_seed seed = searcher->lists->spec.seeds[i];
        uint32_t wrong = differing >> seed.at & low_bits(seed.width);
        if ((wrong & (wrong - seed.errors)) == 0)
            return true;
    }
    return false;
}

static void compare_guide(struct searcher *searcher, size_t site,
                          const struct listed_guide *guide) {
    const struct search search = searcher->pass->search;
    const struct needles *needles = &searcher->pass->tables->literals;
    const struct base_bits bases = {searcher->sites.low[site], searcher->sites.high[site]};
    const uint32_t allowed = needles->rules.mismatches;
    const uint32_t differing = (bases.low ^ guide->bases.low) | (bases.high ^ guide->bases.high);
    uint32_t mismatches = count_bits(differing | searcher->sites.non_bases[site]);
    const size_t start = (size_t)searcher->sites.positions[site] - guide->offset;
    if (mismatches > allowed || start - search.from >= search.to - search.from ||
        is_listed_earlier(searcher, differing))
        return;
    const struct slice core = needle_core(needles, guide->needle);
    if (start + core.length > search.text.length)
        return;
    if (!guide->is_whole)
        mismatches = compare_core(needles, core, search.text.data + start).mismatches;
    if (mismatches <= allowed)
        hit_list_add(searcher->pass->hits, (struct hit){(uint32_t)start, guide->needle,
                                                        (uint32_t)core.length, mismatches});
}

/* Prefetches all guides before it compares any, so that the cache misses overlap. */
static void verify_near_matches(struct searcher *searcher) {
    struct near_match *const end = searcher->near_matches + searcher->near_match_count;
    for (struct near_match *near_match = searcher->near_matches; near_match < end; near_match++) {
        near_match->guide = &searcher->guides[searcher->guide_of_posting[near_match->posting]];
        __builtin_prefetch(near_match->guide);
    }
    for (const struct near_match *near_match = searcher->near_matches; near_match < end;
         near_match++)
        compare_guide(searcher, near_match->site, near_match->guide);
    searcher->pass->budget -= NEAR_MATCH_WORK * (int64_t)searcher->near_match_count;
    searcher->near_match_count = 0;
}

static void follow_posting(void *context, size_t site, size_t posting) {
    struct searcher *searcher = context;
    __builtin_prefetch(&searcher->guide_of_posting[posting]);
    searcher->near_matches[searcher->near_match_count++] =
        (struct near_match){(uint32_t)site, (uint32_t)posting, NULL};
    if (searcher->near_match_count == MOST_NEAR_MATCHES)
        verify_near_matches(searcher);
}

static void verify_sites(struct searcher *searcher) {
    const struct filter_pass *pass = searcher->pass;
    const struct guide_lists *lists = searcher->lists;
    const uint8_t *blob = pass->filters.blob;
    for (uint32_t i = 0; i < lists->spec.seed_count && !pass->hits->overflow; i++) {
        const struct seed_tables tables = lists->tables[i];
        const struct list_search search = {
            .seed = lists->spec.seeds[i],
            .starts = BLOB_AT(blob, tables.starts_at, const uint32_t),
            .low = BLOB_AT(blob, tables.low_at, const uint16_t),
            .high = BLOB_AT(blob, tables.high_at, const uint16_t),
            .mismatches = (uint32_t)min_u64(pass->tables->literals.rules.mismatches, LIST_STEP),
            .follow = follow_posting,
            .context = searcher,
        };
        searcher->seed = i;
        searcher->guide_of_posting = BLOB_AT(blob, tables.guides_at, const uint32_t);
        pass->kernels->search_lists(&search, &searcher->sites);
        verify_near_matches(searcher);
    }
    searcher->sites.count = 0;
}

/* Returns the 64 bits that start `shift` bits into a word. */
static inline uint64_t bits_from(const uint64_t *words, unsigned shift) {
    return words[0] >> shift | words[1] << 1 << (WORD - 1 - shift);
}

/* Returns a bit for each position of the word at which a site with the PAM starts. */
static uint64_t find_pams(const struct guide_lists *lists, const struct text_bits *text,
                          size_t word) {
    uint64_t found = UINT64_MAX;
    for (uint32_t i = 0; i < lists->pam_length; i++) {
        const unsigned shift = lists->pam_at + i, bases = lists->pam[i];
        const uint64_t low = bits_from(text->low + word, shift),
                       high = bits_from(text->high + word, shift);
        found &= bits_from(text->is_base + word, shift) &
                 ((bases & BASE_A ? ~high & ~low : 0) | (bases & BASE_C ? ~high & low : 0) |
                  (bases & BASE_T ? high & ~low : 0) | (bases & BASE_G ? high & low : 0));
    }
    return found;
}

static void add_sites(struct searcher *searcher, const struct text_bits *text, size_t word,
                      uint64_t found, size_t origin) {
    struct sites *sites = &searcher->sites;
    const uint32_t mask = low_bits(searcher->lists->spec.width),
                   guide_at = searcher->lists->guide_at;
    const uint32_t allowed = searcher->pass->tables->literals.rules.mismatches;
    size_t count = sites->count;
    /* Without a PAM, nearly every word has a site and a base at all its positions. */
    if ((found & text->is_base[word] & text->is_base[word + 1]) == UINT64_MAX && guide_at == 0) {
        for (size_t half = 0; half < WORD; half += WORD / 2) {
            uint64_t low = bits_from(text->low + word, (unsigned)half),
                     high = bits_from(text->high + word, (unsigned)half);
            for (size_t i = 0; i < WORD / 2; i++, count++, low >>= 1, high >>= 1) {
                sites->low[count] = (uint32_t)low & mask;
                sites->high[count] = (uint32_t)high & mask;
                sites->non_bases[count] = 0;
                sites->positions[count] = (uint32_t)(origin + word * WORD + half + i);
            }
        }
        found = 0;
    }
    for (; found != 0; found &= found - 1) {
        const unsigned bit = (unsigned)__builtin_ctzll(found);
        const size_t at = word * WORD + bit + guide_at;
        const uint32_t non_bases =
            (uint32_t)(~load_word((const uint8_t *)text->is_base + at / 8) >> at % 8) & mask;
        if (non_bases != 0 && count_bits(non_bases) > allowed)
            continue;
        sites->low[count] =
            (uint32_t)(load_word((const uint8_t *)text->low + at / 8) >> at % 8) & mask;
        sites->high[count] =
            (uint32_t)(load_word((const uint8_t *)text->high + at / 8) >> at % 8) & mask;
        sites->non_bases[count] = non_bases;
        sites->positions[count++] = (uint32_t)(origin + word * WORD + bit);
    }
    sites->count = count;
}

/* Collects the sites at `count` positions from `origin`, and verifies them as the list fills. */
static void search_stretch(struct searcher *searcher, size_t origin, size_t count) {
    const struct filter_pass *pass = searcher->pass;
    const size_t words = (count + WORD - 1) / WORD + 1;
    struct slice letters = slice_from(pass->search.text, origin);
    uint8_t padded[TEXT_WORDS * WORD];
    if (letters.length < words * WORD) {
        memset(padded + letters.length, 0, words * WORD - letters.length);
        letters.data = memcpy(padded, letters.data, letters.length);
    }
    struct text_bits text;
    pass->kernels->split_bases(letters.data, words, &text);
    for (size_t word = 0; word + 1 < words; word++) {
        const uint64_t wanted = UINT64_MAX >> minus_u64((word + 1) * WORD, count);
        add_sites(searcher, &text, word, wanted & find_pams(searcher->lists, &text, word), origin);
        if (searcher->sites.count > MOST_SITES - WORD)
            verify_sites(searcher);
    }
}

void lists_apply(struct filter_pass *pass, const struct guide_lists *lists) {
    struct searcher searcher = {
        .pass = pass,
        .lists = lists,
        .guides = BLOB_AT(pass->filters.blob, lists->guides_at, const struct listed_guide)};
    const size_t end = min_u64(pass->search.to + lists->greatest_offset, pass->search.text.length);
    for (size_t at = pass->search.from + lists->least_offset; at < end && !pass->hits->overflow;
         at += POSITIONS_AT_ONCE)
        search_stretch(&searcher, at, min_u64(end - at, POSITIONS_AT_ONCE));
    verify_sites(&searcher);
}

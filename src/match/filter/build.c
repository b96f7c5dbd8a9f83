#include "match/filter/build.h"

#include "match/compare.h"
#include "match/filter/anchors.h"
#include "match/filter/index.h"
#include "match/filter/rare_bytes.h"
#include "match/filter/seed_info.h"
#include "pattern/nucleotide.h"

struct builder {
    struct needles needles;
    const struct text_model *model;
    uint32_t errors;
    struct filter filter;
    uint8_t *infos;  /* This points into the blob, which has room for all seed infos. */
    uint32_t *bloom; /* So does this, for FILTER_QGRAMS. */
    size_t seed_info_bytes;
    struct buffer postings; /* The items are struct keyed_posting. */
};

/* Call this after adding the seed's postings, which already point at where the info will go. */
static void add_seed_info(struct builder *builder, const struct seed *seed) {
    struct filter *filter = &builder->filter;
    struct slice core = needle_core(&builder->needles, seed->needle);
    struct seed_info *added = BLOB_AT(builder->infos, builder->seed_info_bytes, struct seed_info);
    *added = (struct seed_info){seed->needle, seed->offset, (uint32_t)core.length & INT32_MAX,
                                next_needle_shares_core(&builder->needles, seed->needle)};
    if (!filter->compact && core.length <= SHORT_CORE)
        memcpy(added->core, core.data, core.length);
    builder->seed_info_bytes += seed_info_size(core.length, filter->compact);
    filter->least_offset = (uint32_t)min_u64(filter->least_offset, seed->offset);
    filter->greatest_offset =
        (uint32_t)max_u64(filter->greatest_offset, seed->offset + filter->stride - 1);
}

static void add_posting(struct builder *builder, uint32_t key, uint32_t phase) {
    uint32_t info_index =
        (uint32_t)(builder->seed_info_bytes >> filter_index_shift(&builder->filter));
    INVARIANT(phase < builder->filter.stride);
    INVARIANT(info_index % builder->filter.stride == 0);
    struct keyed_posting *added = (void *)buffer_room(&builder->postings, sizeof *added);
    if (!added)
        return;
    *added = (struct keyed_posting){key, info_index + phase};
    builder->postings.length += sizeof *added;
}

static bool byte_matches(const struct needles *needles, unsigned byte, uint8_t symbol) {
    uint8_t read = needles->symbol_of[byte];
    return needles->rules.dna ? (read & symbol) != 0 : read == symbol;
}

/* Narrows the seed so that it starts at its leftmost rare byte. The filter ignores the bits in
 * which the bytes that match a symbol differ, such as the case. */
static void insert_rare_bytes(struct builder *builder, struct seed *seed) {
    struct filter *filter = &builder->filter;
    struct rare_byte_choice choice =
        rare_bytes_choose(builder->model, seed_symbols(&builder->needles, seed));
    uint8_t leftmost = choice.at[0];
    for (uint32_t i = 1; i < filter->width; i++)
        leftmost = choice.at[i] < leftmost ? choice.at[i] : leftmost;
    seed->offset += choice.offset + leftmost;
    seed->length -= choice.offset + leftmost;
    struct slice symbols = seed_symbols(&builder->needles, seed);
    for (uint32_t i = 0; i < filter->width; i++) {
        filter->rare_bytes.at[i] = choice.at[i] - leftmost;
        unsigned in_any = 0, in_all = UINT8_MAX;
        for (unsigned byte = 0; byte < 256; byte++) {
            if (byte_matches(&builder->needles, byte, symbols.data[filter->rare_bytes.at[i]])) {
                in_any |= byte;
                in_all &= byte;
            }
        }
        filter->rare_bytes.byte[i] = (uint8_t)in_any;
        filter->rare_bytes.ignored_bits[i] = (uint8_t)(in_any ^ in_all);
    }
}

static void insert_teddy(struct builder *builder, const struct seed *seed, uint32_t bucket) {
    struct filter *filter = &builder->filter;
    struct slice symbols = seed_symbols(&builder->needles, seed);
    for (uint32_t i = 0; i < filter->width; i++) {
        for (unsigned byte = 0; byte < 256; byte++) {
            if (byte_matches(&builder->needles, byte, symbols.data[i])) {
                filter->teddy.low[i][byte & 15] |= (uint8_t)(1U << bucket);
                filter->teddy.high[i][byte >> 4] |= (uint8_t)(1U << bucket);
            }
        }
    }
    add_posting(builder, bucket, 0);
}

static uint8_t bases_of_symbol(const struct needles *needles, uint8_t symbol) {
    return needles->rules.dna ? symbol : nucleotide_bases(symbol);
}

/* A seed has an anchor for each of the four ways in which it may lie in the packed bytes. The
 * anchors of all `count` seeds are shared out over the buckets. */
static void insert_dna_teddy(struct builder *builder, const struct seed *seed, size_t index,
                             size_t count) {
    struct filter *filter = &builder->filter;
    for (uint32_t phase = 0; phase < BASES_IN_BYTE; phase++) {
        const uint8_t *two_bases = seed_symbols(&builder->needles, seed).data + phase;
        const uint32_t bucket =
            (uint32_t)((index * BASES_IN_BYTE + phase) * TEDDY_BUCKETS / (count * BASES_IN_BYTE));
        for (uint32_t i = 0; i < 2 * filter->width; i++, two_bases += 2) {
            uint8_t *table = (i % 2 ? filter->teddy.high : filter->teddy.low)[i / 2];
            for (unsigned nibble = 0; nibble < 16; nibble++)
                if (bases_of_symbol(&builder->needles, two_bases[0]) >> nibble % 4 &
                    bases_of_symbol(&builder->needles, two_bases[1]) >> nibble / 4 & 1)
                    table[nibble] |= (uint8_t)(1U << bucket);
        }
        add_posting(builder, bucket, phase);
    }
}

static void insert_qgrams(struct builder *builder, const struct seed *seed) {
    const struct filter *filter = &builder->filter;
    const uint8_t *symbols = seed_symbols(&builder->needles, seed).data;
    for (uint32_t i = 0; i < filter->stride; i++) {
        const uint32_t hash = qgram_hash(filter, symbols + i);
        uint32_t bits = bloom_bits(hash ^ following_bits(filter, symbols + i), false);
        for (uint32_t unknown = seed->length - filter->width - i;
             unknown < FOLLOWING_BYTES && filter->hashing.following_mask; unknown++)
            bits |= (uint32_t)UINT8_MAX << 8 * unknown;
        builder->bloom[hash >> filter->hashing.word_shift] |= bits;
        add_posting(builder, hash, i);
    }
}

static void insert_byte_pairs(struct builder *builder, const struct seed *seed, uint32_t bucket) {
    struct filter *filter = &builder->filter;
    const uint8_t *symbols = seed_symbols(&builder->needles, seed).data;
    for (uint32_t i = 0; i + 1 < filter->width; i++)
        filter->byte_pairs[i][pair_code(filter, symbols + i)] |= (uint8_t)(1U << bucket);
    add_posting(builder, qgram_hash(filter, symbols), 0);
}

struct spelling {
    const uint8_t *symbols;
    uint32_t phase;
    uint32_t done;   /* This many symbols of the anchor have been spelled. */
    uint32_t packed; /* Their bases are packed here. */
    uint32_t errors; /* This many more mismatches are allowed. */
};

/* Adds a posting for every k-mer that the anchor matches, through ambiguity codes or mismatches. */
// NOLINTNEXTLINE(misc-no-recursion): at most BASES_IN_WORD deep
static void insert_spellings(struct builder *builder, struct spelling word) {
    while (word.done < builder->filter.width) {
        uint8_t symbol = word.symbols[word.done];
        uint8_t bases = bases_of_symbol(&builder->needles, symbol);
        uint32_t first = (uint32_t)__builtin_ctz(bases);
        uint32_t shift = 2 * word.done++;
        for (uint32_t others = (word.errors ? BASE_ANY : bases) & ~(1U << first); others != 0;
             others &= others - 1) {
            uint32_t code = (uint32_t)__builtin_ctz(others);
            struct spelling branch = word;
            branch.packed |= code << shift;
            branch.errors -= !(bases >> code & 1);
            insert_spellings(builder, branch);
        }
        word.packed |= first << shift;
    }
    add_posting(builder, KMER_HASH(word.packed, builder->filter.hashing.mask), word.phase);
}

/* Packs the base_code of 8 bases, the first lowest. They are given as letters or as BASE_ bits. */
static uint32_t pack_eight(const uint8_t *symbols, bool are_letters) {
    const uint64_t ones = UINT64_MAX / 255, word = load_word(symbols);
    uint64_t codes = are_letters
                         ? word >> 1 & 3 * ones
                         : ((word >> 1 | word >> 3) & ones) | ((word >> 1 | word >> 2) & 2 * ones);
    codes = (codes | codes >> 6) & UINT64_C(0x000F000F000F000F);
    return (uint32_t)(codes * UINT64_C(0x0001001001001000) >> 48);
}

static void insert_kmers(struct builder *builder, const struct seed *seed) {
    const uint8_t *symbols = seed_symbols(&builder->needles, seed).data;
    const bool are_letters = !builder->needles.rules.dna;
    for (uint32_t i = 0; i < builder->filter.stride; i++) {
        if (builder->errors != 0 || seed->spellings != 1) {
            insert_spellings(builder, (struct spelling){symbols + i, i, 0, 0, builder->errors});
            continue;
        }
        uint32_t packed =
            pack_eight(symbols + i, are_letters) | pack_eight(symbols + i + 8, are_letters) << 16;
        add_posting(builder, KMER_HASH(packed, builder->filter.hashing.mask), i);
    }
}

static void insert_seeds(struct builder *builder, struct seed *seeds, size_t count) {
    struct filter *filter = &builder->filter;
    if (filter->kind == FILTER_BYTE_PAIRS || filter->kind == FILTER_QGRAMS)
        memset(filter->hashing.mask, builder->needles.rules.ignore_case ? 0xDF : 0xFF,
               filter->width);
    if (filter->kind == FILTER_KMERS)
        filter->hashing.mask[0] = UINT32_MAX >> (32 - 2 * filter->width);
    for (size_t i = 0; i < count && !builder->postings.failed; i++) {
        uint32_t bucket = (uint32_t)(i * TEDDY_BUCKETS / count);
        if (filter->kind == FILTER_RARE_BYTES)
            insert_rare_bytes(builder, &seeds[i]);
        else if (filter->kind == FILTER_TEDDY)
            insert_teddy(builder, &seeds[i], bucket);
        else if (filter->kind == FILTER_DNA_TEDDY)
            insert_dna_teddy(builder, &seeds[i], i, count);
        else if (filter->kind == FILTER_BYTE_PAIRS)
            insert_byte_pairs(builder, &seeds[i], bucket);
        else if (filter->kind == FILTER_QGRAMS)
            insert_qgrams(builder, &seeds[i]);
        else
            insert_kmers(builder, &seeds[i]);
        add_seed_info(builder, &seeds[i]);
    }
}

static struct needles needles_of(const struct filter_request *request) {
    return needles_view(request->layout, *request->needle_blob);
}

static void reserve_seed_infos(struct builder *builder, const struct seed *seeds, size_t count,
                               struct buffer *blob) {
    struct filter *filter = &builder->filter;
    size_t bytes = 0;
    for (size_t i = 0; i < count; i++)
        bytes +=
            seed_info_size(needle_core(&builder->needles, seeds[i].needle).length, filter->compact);
    blob->failed |= bytes >> filter_index_shift(filter) > UINT32_MAX;
    filter->seed_infos_at = blob_add_zeros(blob, bytes + SHORT_CORE);
}

/* Builds all of a filter but the Bloom filter and the buckets, which filter_index adds. */
static struct builder begin_filter(const struct filter_request *request,
                                   const struct filter_plan *plan, const struct filter_spec *spec,
                                   struct seed *seeds, size_t count, struct buffer *blob) {
    struct builder builder = {
        .needles = needles_of(request),
        .model = request->model,
        .errors = plan->errors,
        .filter = {.kind = spec->kind,
                   .width = spec->width / (spec->kind == FILTER_DNA_TEDDY ? BASES_IN_BYTE : 1),
                   .stride = spec->stride,
                   .teddy.low_only = spec->low_only,
                   .hashing = {.shared_words = spec->shared_words,
                               .following_mask = spec->tests_following ? FOLLOWING_BITS : 0},
                   .compact = plan->compact,
                   .least_offset = UINT32_MAX},
    };
    INVARIANT(filter_stride_is_valid(&builder.filter));
    INVARIANT(builder.filter.width <= (spec->kind == FILTER_KMERS ? BASES_IN_WORD : FILTER_WIDTH));
    INVARIANT(spec->width + spec->stride - 1 <= spec->shortest);
    blob->failed |= spec->kind != FILTER_RARE_BYTES &&
                    !anchors_choose(&builder.needles, request->model, spec, seeds, count);
    reserve_seed_infos(&builder, seeds, count, blob);
    if (spec->kind == FILTER_QGRAMS)
        filter_add_empty_bloom(&builder.filter, count * spec->stride, blob);
    if (blob->failed)
        return builder;
    builder.needles = needles_of(request);
    builder.infos = blob->data + builder.filter.seed_infos_at;
    builder.bloom = BLOB_AT(blob->data, builder.filter.bloom_at, uint32_t);
    buffer_expect(&builder.postings, count * spec->stride * sizeof(struct keyed_posting));
    insert_seeds(&builder, seeds, count);
    blob->failed |= builder.postings.failed;
    return builder;
}

/* Moves the seeds of length classes up to `longest` to the front, and counts them. */
static size_t bring_forward(struct seed *seeds, size_t count, uint32_t longest) {
    size_t taken = 0;
    for (size_t i = 0; i < count; i++) {
        struct seed seed = seeds[i];
        if (seed_class(&seed) <= longest) {
            seeds[i] = seeds[taken];
            seeds[taken++] = seed;
        }
    }
    return taken;
}

struct filter_layout filters_build(const struct filter_request *request, struct buffer *blob) {
    struct needles needles = needles_of(request);
    struct buffer seeds = {0};
    struct filter_plan plan = planner_plan(&needles, request->tuning, request->model, &seeds);
    blob->failed |= seeds.failed;
    uint64_t filters_at = blob_add_zeros(blob, plan.count * sizeof(struct filter));
    for (size_t i = 0, done = 0; i < plan.count && !blob->failed; i++) {
        struct seed *rest = BUFFER_ITEMS(&seeds, struct seed) + done;
        size_t taken =
            bring_forward(rest, BUFFER_COUNT(&seeds, struct seed) - done, plan.specs[i].longest);
        struct builder builder = begin_filter(request, &plan, &plan.specs[i], rest, taken, blob);
        /* The seeds are freed early, so that the last index can reuse their memory. */
        if (i + 1 == plan.count)
            buffer_free(&seeds);
        if (!blob->failed)
            filter_index(&builder.filter, &builder.postings, builder.seed_info_bytes, blob);
        buffer_free(&builder.postings);
        if (!blob->failed)
            BLOB_AT(blob->data, filters_at, struct filter)[i] = builder.filter;
        done += taken;
    }
    buffer_free(&seeds);
    struct filter_layout layout = {.filters_at = filters_at, .filter_count = plan.count};
    if (plan.lists.width != 0)
        layout.lists_at = lists_build(request->layout, request->needle_blob, &plan.flanks,
                                      &plan.lists, blob, &layout.list_count);
    buffer_free(&plan.flanks.lengths);
    return layout;
}

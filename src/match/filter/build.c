#include "match/filter/build.h"

#include "base/blob.h"
#include "match/filter/anchors.h"
#include "match/filter/comparand.h"
#include "match/filter/index.h"
#include "pattern/nucleotide.h"

struct builder {
    struct needles needles;
    uint32_t errors;
    struct filter filter;
    struct buffer comparands; /* struct comparand, each with its short core */
    struct buffer entries;    /* struct keyed_entry */
};

/* Call it after adding the seed's entries: they point at the end of the table, where it goes. */
static void add_comparand(struct builder *builder, const struct seed *seed) {
    struct filter *filter = &builder->filter;
    struct slice core = needle_core(&builder->needles, seed->needle);
    struct comparand added = {seed->needle, seed->offset, (uint32_t)core.length & INT32_MAX,
                              seeds_serve_twin(&builder->needles, seed->needle)};
    BUFFER_PUSH(&builder->comparands, added);
    if (core.length <= SHORT_CORE)
        buffer_append(&builder->comparands, core.data, core.length);
    buffer_extend(&builder->comparands, -builder->comparands.length % SLOT_ALIGNMENT);
    builder->comparands.failed |=
        builder->comparands.length >> filter_slot_shift(filter) > UINT32_MAX;
    filter->least_offset = (uint32_t)min_u64(filter->least_offset, seed->offset);
    filter->greatest_offset =
        (uint32_t)max_u64(filter->greatest_offset, seed->offset + filter->stride - 1);
}

static void add_entry(struct builder *builder, uint32_t key, uint32_t phase) {
    uint32_t slot = (uint32_t)(builder->comparands.length >> filter_slot_shift(&builder->filter));
    INVARIANT(phase < builder->filter.stride);
    INVARIANT(slot % builder->filter.stride == 0 || builder->comparands.failed);
    struct keyed_entry added = {key, slot + phase};
    BUFFER_PUSH(&builder->entries, added);
}

static bool byte_matches(const struct needles *needles, unsigned byte, uint8_t symbol) {
    uint8_t read = needles->symbol_of[byte];
    return needles->rules.dna ? (read & symbol) != 0 : read == symbol;
}

/* A probe ignores the bits in which the bytes that match its symbol differ, such as the case. */
static void enter_probes(struct builder *builder, struct seed *seed) {
    struct filter *filter = &builder->filter;
    anchors_choose_probes(&builder->needles, seed, filter->width, filter->probes.at);
    struct slice symbols = seed_symbols(&builder->needles, seed);
    for (uint32_t i = 0; i < filter->width; i++) {
        unsigned in_any = 0;
        unsigned in_all = UINT8_MAX;
        for (unsigned byte = 0; byte < 256; byte++) {
            if (byte_matches(&builder->needles, byte, symbols.data[filter->probes.at[i]])) {
                in_any |= byte;
                in_all &= byte;
            }
        }
        filter->probes.byte[i] = (uint8_t)in_any;
        filter->probes.ignored_bits[i] = (uint8_t)(in_any ^ in_all);
    }
}

static void enter_nibbles(struct builder *builder, const struct seed *seed, uint32_t bucket) {
    struct filter *filter = &builder->filter;
    struct slice symbols = seed_symbols(&builder->needles, seed);
    for (uint32_t i = 0; i < filter->width; i++) {
        for (unsigned byte = 0; byte < 256; byte++) {
            if (byte_matches(&builder->needles, byte, symbols.data[i])) {
                filter->nibbles.low[i][byte & 15] |= (uint8_t)(1U << bucket);
                filter->nibbles.high[i][byte >> 4] |= (uint8_t)(1U << bucket);
            }
        }
    }
    add_entry(builder, bucket, 0);
}

static void enter_grams(struct builder *builder, const struct seed *seed) {
    const uint8_t *symbols = seed_symbols(&builder->needles, seed).data;
    for (uint32_t i = 0; i < builder->filter.stride; i++)
        add_entry(builder, gram_hash(&builder->filter, symbols + i), i);
}

static void enter_pairs(struct builder *builder, const struct seed *seed, uint32_t bucket) {
    struct filter *filter = &builder->filter;
    const uint8_t *symbols = seed_symbols(&builder->needles, seed).data;
    for (uint32_t i = 0; i + 1 < filter->width; i++)
        filter->pairs[i][pair_code(filter, symbols + i)] |= (uint8_t)(1U << bucket);
    enter_grams(builder, seed);
}

struct spelling {
    const uint8_t *symbols; /* of the anchor */
    uint32_t phase;
    uint32_t done;   /* symbols spelled so far... */
    uint32_t packed; /* ...and their bases */
    uint32_t errors; /* still allowed */
};

/* Enters every word of bases that an anchor matches. */
// NOLINTNEXTLINE(misc-no-recursion): at most BASES_IN_WORD deep
static void enter_spellings(struct builder *builder, struct spelling word) {
    while (word.done < builder->filter.width) {
        uint8_t symbol = word.symbols[word.done];
        uint8_t bases = builder->needles.rules.dna ? symbol : nucleotide_bases(symbol);
        uint32_t first = (uint32_t)__builtin_ctz(bases);
        uint32_t shift = 2 * word.done++;
        for (uint32_t others = (word.errors ? BASE_ANY : bases) & ~(1U << first); others != 0;
             others &= others - 1) {
            uint32_t code = (uint32_t)__builtin_ctz(others);
            struct spelling branch = word;
            branch.packed |= code << shift;
            branch.errors -= !(bases >> code & 1);
            enter_spellings(builder, branch);
        }
        word.packed |= first << shift;
    }
    add_entry(builder, BASES_HASH(word.packed, builder->filter.grams.mask), word.phase);
}

static void enter_bases(struct builder *builder, const struct seed *seed) {
    const uint8_t *symbols = seed_symbols(&builder->needles, seed).data;
    for (uint32_t i = 0; i < builder->filter.stride; i++)
        enter_spellings(builder, (struct spelling){symbols + i, i, 0, 0, builder->errors});
}

static void enter_seeds(struct builder *builder, struct seed *seeds, size_t count) {
    struct filter *filter = &builder->filter;
    if (filter->kind == FILTER_PAIRS || filter->kind == FILTER_GRAMS)
        memset(filter->grams.mask, builder->needles.rules.ignore_case ? 0xDF : 0xFF, filter->width);
    if (filter->kind == FILTER_BASES)
        filter->grams.mask[0] = UINT32_MAX >> (32 - 2 * filter->width);
    filter->nibbles.low_only = builder->needles.rules.dna;
    for (size_t i = 0; i < count && !builder->entries.failed; i++) {
        uint32_t bucket = (uint32_t)(i * NIBBLE_BUCKETS / count);
        if (filter->kind == FILTER_PROBES)
            enter_probes(builder, &seeds[i]);
        else if (filter->kind == FILTER_NIBBLES)
            enter_nibbles(builder, &seeds[i], bucket);
        else if (filter->kind == FILTER_PAIRS)
            enter_pairs(builder, &seeds[i], bucket);
        else if (filter->kind == FILTER_GRAMS)
            enter_grams(builder, &seeds[i]);
        else
            enter_bases(builder, &seeds[i]);
        add_comparand(builder, &seeds[i]);
    }
}

static void build_filter(struct builder *builder, const struct filter_shape *shape,
                         const struct buffer *all_seeds, struct buffer *blob) {
    struct buffer taken = {0};
    for (size_t i = 0; i < BUFFER_COUNT(all_seeds, struct seed); i++) {
        const struct seed *seed = &BUFFER_ITEMS(all_seeds, struct seed)[i];
        if (seed_class(seed) >= shape->shortest && seed_class(seed) <= shape->longest)
            BUFFER_PUSH(&taken, *seed);
    }
    struct seed *seeds = BUFFER_ITEMS(&taken, struct seed);
    size_t count = BUFFER_COUNT(&taken, struct seed);
    builder->filter = (struct filter){.kind = shape->kind,
                                      .width = shape->width,
                                      .stride = shape->stride,
                                      .grams.coupled = shape->coupled,
                                      .least_offset = UINT32_MAX};
    INVARIANT(filter_stride_is_valid(&builder->filter));
    INVARIANT(shape->width <= (shape->kind == FILTER_BASES ? BASES_IN_WORD : FILTER_WIDTH));
    INVARIANT(shape->width + shape->stride - 1 <= shape->shortest);
    if (shape->kind == FILTER_PROBES || anchors_choose(&builder->needles, shape, seeds, count))
        enter_seeds(builder, seeds, count);
    else
        blob->failed = true;
    blob->failed |= taken.failed || builder->comparands.failed || builder->entries.failed;
    filter_index(&builder->filter, BUFFER_ITEMS(&builder->entries, struct keyed_entry),
                 BUFFER_COUNT(&builder->entries, struct keyed_entry), builder->comparands.length,
                 blob);
    builder->filter.comparands_at =
        blob_add(blob, builder->comparands.data, builder->comparands.length);
    buffer_extend(blob, SHORT_CORE);
    buffer_free(&taken);
    buffer_free(&builder->comparands);
    buffer_free(&builder->entries);
}

uint64_t filters_build(const struct needle_layout *layout, const struct kernels *kernels,
                       struct buffer *blob, uint32_t *count) {
    struct needles needles = needles_view(layout, blob->data);
    struct buffer seeds = {0};
    struct filter_plan plan = planner_plan(&needles, kernels, &seeds);
    blob->failed |= seeds.failed;
    uint64_t filters_at = blob_add_zeros(blob, plan.count * sizeof(struct filter));
    for (uint32_t i = 0; i < plan.count && !blob->failed; i++) {
        struct builder builder = {.needles = needles_view(layout, blob->data),
                                  .errors = plan.errors};
        build_filter(&builder, &plan.shapes[i], &seeds, blob);
        BLOB_AT(blob->data, filters_at, struct filter)[i] = builder.filter;
    }
    buffer_free(&seeds);
    *count = plan.count;
    return filters_at;
}

#include "match/tables.h"

#include "base/blob.h"
#include "match/filter/build.h"
#include "match/filter/index.h"
#include "pattern/kmp.h"
#include "pattern/order.h"

#include <stdlib.h>

/* The blob starts with this. An offset of 0 marks a table that the search does not need. */
struct layout {
    struct needle_layout needles, literals;
    struct shape_index shapes;
    struct automaton_layout automaton;
    uint64_t nextval_at;
    uint64_t order_at;
    uint64_t z_at;
    struct filter_layout filters;
};

static void add_nextval(struct layout *layout, struct buffer *blob) {
    layout->nextval_at =
        blob_add_zeros(blob, (layout->literals.counts.longest + 1) * sizeof(int32_t));
    if (blob->failed)
        return;
    struct needles needles = needles_view(&layout->literals, blob->data);
    int32_t *next = BLOB_AT(blob->data, layout->nextval_at, int32_t);
    kmp_next(needle_core(&needles, 0), next);
    kmp_optimise(needle_core(&needles, 0), next);
}

static void add_order(struct layout *layout, struct buffer *blob) {
    layout->order_at = blob_add_zeros(blob, layout->literals.counts.count * sizeof(uint32_t));
    if (blob->failed)
        return;
    struct needles needles = needles_view(&layout->literals, blob->data);
    blob->failed = !needles_sort(&needles, BLOB_AT(blob->data, layout->order_at, uint32_t));
}

static void add_filters(struct layout *layout, struct tuning tuning, struct buffer *blob) {
    struct needles needles = needles_view(&layout->literals, blob->data);
    struct text_model model;
    struct filter_request request = {&layout->literals, (const uint8_t *const *)&blob->data, tuning,
                                     &model};
    if (text_model_of_needles(&model, &needles))
        layout->filters = filters_build(&request, blob);
    else
        blob->failed = true;
    text_model_free(&model);
}

/* A minus needle is matched from its end, so its table is that of its mirror image. */
static void add_z_tables(struct layout *layout, struct buffer *blob) {
    struct needles needles = needles_view(&layout->literals, blob->data);
    const struct needle *last = &needles.items[needles.count - 1];
    layout->z_at = blob_add_zeros(blob, ((size_t)last->offset + last->length) * sizeof(uint32_t));
    uint8_t *mirror = malloc(layout->literals.counts.longest);
    blob->failed |= mirror == NULL;
    needles = needles_view(&layout->literals, blob->data);
    for (uint32_t i = 0; i < needles.count && mirror && !blob->failed; i++) {
        struct slice symbols = needle_symbols(&needles, i);
        if (needles.items[i].minus) {
            for (size_t j = 0; j < symbols.length; j++)
                mirror[j] = symbols.data[symbols.length - 1 - j];
            symbols.data = mirror;
        }
        kmp_z(symbols, BLOB_AT(blob->data, layout->z_at, uint32_t) + needles.items[i].offset);
    }
    free(mirror);
}

static void add_engine_tables(struct layout *layout, struct tuning tuning, struct buffer *blob) {
    const struct needles needles = needles_view(&layout->literals, blob->data);
    if (!needles.inexact && needles.count == 1)
        add_nextval(layout, blob);
    else if (!needles.inexact && needles.core_symbols > tuning.most_automaton_symbols)
        add_order(layout, blob);
    else if (!needles.inexact)
        layout->automaton = automaton_build(&needles, blob);
    if (!blob->failed && needles.rules.min_prefix != 0)
        add_z_tables(layout, blob);
    if (!blob->failed)
        add_filters(layout, tuning, blob);
}

void tables_begin(const struct pattern_set *patterns, const struct rules *rules,
                  struct buffer *blob) {
    blob_add_zeros(blob, sizeof(struct layout));
    const struct needle_layout needles = needles_build(patterns, rules, blob);
    if (!blob->failed)
        BLOB_AT(blob->data, 0, struct layout)->needles = needles;
}

bool tables_complete(struct tuning tuning, struct buffer *blob, struct error *error) {
    if (blob->failed)
        return fail_memory(error);
    struct layout layout = *BLOB_AT(blob->data, 0, struct layout);
    layout.literals = layout.needles;
    if (rules_use_shapes(&layout.needles.counts.rules))
        layout.shapes = shape_index_build(&layout.needles, &layout.literals, blob);
    if (!blob->failed && layout.literals.counts.count != 0)
        add_engine_tables(&layout, tuning, blob);
    if (blob->failed)
        return fail_memory(error);
    memcpy(blob->data, &layout, sizeof layout);
    return true;
}

struct tables tables_view(const uint8_t *blob) {
    const struct layout *layout = BLOB_AT(blob, 0, const struct layout);
    return (struct tables){
        .blob = blob,
        .needles = needles_view(&layout->needles, blob),
        .shapes = layout->shapes,
        .literals = needles_view(&layout->literals, blob),
        .literal_layout = &layout->literals,
        .nextval = layout->nextval_at ? BLOB_AT(blob, layout->nextval_at, const int32_t) : NULL,
        .automaton = automaton_view(&layout->automaton, blob),
        .order = layout->order_at ? BLOB_AT(blob, layout->order_at, const uint32_t) : NULL,
        .z = layout->z_at ? BLOB_AT(blob, layout->z_at, const uint32_t) : NULL,
        .filters = filters_view(layout->filters, blob),
    };
}

/* A state has four words and a label, and about every other symbol gets a state of its own. */
enum { AUTOMATON_BYTES_PER_SYMBOL = 8 };
/* A seed has two postings or more, each with its share of the buckets and the Bloom filter. */
enum { POSTINGS_PER_SEED = 2, INDEX_BYTES_PER_POSTING = 7 };
/* A name in the shape index, which is the cheapest indicator, has an entry and a key. */
enum { INDEX_BYTES_PER_NAME = 12, SCRATCH_BYTES_PER_NAME = 16 };

struct table_estimate tables_estimate(const struct pattern_set *patterns, const struct rules *rules,
                                      struct tuning tuning) {
    const uint64_t count = pattern_set_count(patterns);
    const uint64_t strands = rules->dna && rules->strands == STRANDS_BOTH ? 2 : 1;
    const uint64_t needles = count * strands * (rules->wide ? 2 : 1);
    const uint64_t symbols = patterns->text_bytes * strands * (rules->wide ? 3 : 1);
    const uint64_t cores =
        rules->min_prefix ? min_u64(symbols, needles * rules->min_prefix) : symbols;
    const uint64_t seeds = needles * (rules->mismatches / 3 + 1);
    const size_t usual_core = min_u64(cores / max_u64(needles, 1), SHORT_CORE);
    const bool compact = must_be_compact(tuning, needles, cores);

    uint64_t tables = symbols + needles * sizeof(struct needle) + count * sizeof(uint64_t);
    for (size_t i = 0; i < count; i++)
        tables += pattern_set_name(patterns, i).length;
    if (rules_use_shapes(rules))
        return (struct table_estimate){tables + count * INDEX_BYTES_PER_NAME,
                                       count * SCRATCH_BYTES_PER_NAME};
    if (rules->mismatches == 0)
        tables += cores > tuning.most_automaton_symbols || needles == 1
                      ? needles * sizeof(uint32_t)
                      : cores * AUTOMATON_BYTES_PER_SYMBOL;
    if (rules->min_prefix != 0)
        tables += symbols * sizeof(uint32_t);
    tables += seeds * (seed_info_size(usual_core, compact) +
                       (size_t)POSTINGS_PER_SEED * INDEX_BYTES_PER_POSTING);
    return (struct table_estimate){tables,
                                   seeds * POSTINGS_PER_SEED * sizeof(struct keyed_posting)};
}

#include "scan/early_filter.h"

#include <stdlib.h>

bool early_filter_init(struct early_filter *filter, const struct search_setup *setup,
                       struct error *error) {
    *filter = (struct early_filter){.setup = setup};
    if (!setup->filters_early || (!setup->count_only && setup->select.max_hits == 0))
        return true;
    filter->pattern_count = setup->needles->pattern_count;
    filter->counts = calloc(filter->pattern_count, sizeof(uint64_t));
    /* --best reports how many sequencing reads there are, so it needs the whole scan. */
    const bool may_end_early = setup->select.max_hits != 0 && !setup->select.best;
    if (may_end_early)
        filter->totals = calloc(filter->pattern_count, sizeof(uint64_t));
    return (filter->counts && (filter->totals || !may_end_early)) || fail_memory(error);
}

void early_filter_free(struct early_filter *filter) {
    free(filter->counts);
    free(filter->totals);
    BUFFERS_FREE(&filter->patterns_with_hits, &filter->best.bytes);
}

bool early_filter_end_piece(struct early_filter *filter, struct row_writer *rows,
                            struct error *error) {
    if (filter->setup->select.best)
        rows_write_read_counts(rows, filter->best.reads);
    memset(filter->best.reads, 0, sizeof filter->best.reads);
    for (size_t i = 0; i < BUFFER_COUNT(&filter->patterns_with_hits, uint32_t); i++) {
        uint32_t pattern = BUFFER_ITEMS(&filter->patterns_with_hits, uint32_t)[i];
        if (filter->setup->count_only)
            rows_write_count(rows, pattern, filter->counts[pattern]);
        filter->counts[pattern] = 0;
    }
    filter->patterns_with_hits.length = 0;
    return buffer_check(&filter->patterns_with_hits, error) &&
           buffer_check(&filter->best.bytes, error);
}

bool early_filter_has_enough(const struct early_filter *filter) {
    return filter->totals && filter->patterns_at_limit == filter->pattern_count;
}

void early_filter_forget_totals(struct early_filter *filter) {
    if (filter->totals)
        memset(filter->totals, 0, filter->pattern_count * sizeof(uint64_t));
    filter->patterns_at_limit = 0;
}

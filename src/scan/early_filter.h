/* Applies the selector's rules during the scan, so that most hits that are not wanted never reach
 * the spool. For --count it replaces rows by counts. All of this is an optimisation: without it,
 * the selector gives the same result from the rows of all hits. */
#ifndef KMPSCAN_SCAN_EARLY_FILTER_H
#define KMPSCAN_SCAN_EARLY_FILTER_H

#include "scan/search_setup.h"

struct early_filter {
    const struct search_setup *setup;
    struct best_hit best;
    /* Under --count or --max-hits, this has each pattern's number of hits in this piece. */
    uint64_t *counts;
    struct buffer patterns_with_hits; /* uint32_t: the patterns whose count is not 0 */
    /* This has each pattern's number of hits since early_filter_forget_totals, over any number of
     * pieces. It is NULL unless --max-hits may end the scan early. */
    uint64_t *totals;
    uint32_t patterns_at_limit, pattern_count;
};

/* Free the filter whether this succeeds or not. */
MUST_USE bool early_filter_init(struct early_filter *filter, const struct search_setup *setup,
                                struct error *error);
void early_filter_free(struct early_filter *filter);

/* Counts a hit that has passed --starts and --best, and returns whether it needs a row. */
ALWAYS_INLINE bool early_filter_count(struct early_filter *filter, uint32_t needle) {
    const struct search_setup *setup = filter->setup;
    if (!filter->counts)
        return true;
    const uint32_t pattern = setup->needles->items[needle].pattern; /* often a cache miss */
    if (filter->totals && ++filter->totals[pattern] == setup->select.max_hits)
        filter->patterns_at_limit++;
    if (filter->counts[pattern] == 0)
        BUFFER_PUSH(&filter->patterns_with_hits, pattern);
    return max_hits_admit(setup->select.max_hits, &filter->counts[pattern]) && !setup->count_only;
}

/* Spools the piece's counts, and resets them for the next piece. */
MUST_USE bool early_filter_end_piece(struct early_filter *filter, struct row_writer *rows,
                                     struct error *error);

/* Returns whether every pattern has reached --max-hits since the totals were last forgotten. */
bool early_filter_has_enough(const struct early_filter *filter);
void early_filter_forget_totals(struct early_filter *filter);

#endif

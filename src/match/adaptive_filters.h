/* Adapts a rank's filters to its text. The shared filters are planned before any text is read, so a
 * rank that has searched for long enough samples its text and builds its own. It does so again
 * whenever failed comparisons have cost many times as much as building does. */
#ifndef KMPSCAN_MATCH_ADAPTIVE_FILTERS_H
#define KMPSCAN_MATCH_ADAPTIVE_FILTERS_H

#include "match/tables.h"

struct adaptive_filters {
    const struct tables *tables;
    const struct kernels *kernels;
    struct filter_set filters; /* These are in use: the shared ones, or the rank's own. */
    struct buffer blob;        /* This holds the rank's own filters. */
    struct buffer sample;
    uint64_t avoidable_work; /* Better filters might have saved this much work. */
};

/* Call this after each pass over `text`, with the work that the pass took from its budget. */
void adaptive_filters_observe(struct adaptive_filters *adaptive, struct slice text, uint64_t work);
/* Builds filters that suit the sample. If memory is short, the filters stay as they are. */
void adaptive_filters_rebuild(struct adaptive_filters *adaptive, struct slice sample);
void adaptive_filters_free(struct adaptive_filters *adaptive);

#endif

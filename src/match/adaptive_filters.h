/* Filters for the text at hand. The broadcast ones are planned without any, so a rank that has
 * searched for long enough samples its text and builds its own. It does so again whenever vain
 * comparisons have cost many times as much as that. */
#ifndef KMPSCAN_MATCH_ADAPTIVE_FILTERS_H
#define KMPSCAN_MATCH_ADAPTIVE_FILTERS_H

#include "match/tables.h"

struct adaptive_filters {
    const struct tables *tables;
    const struct kernels *kernels;
    struct filter_set filters; /* in use */
    struct buffer blob;        /* holds them, once they are the rank's own */
    struct buffer sample;
    uint64_t spent; /* work that better filters might have saved */
};

/* Call after each search of `text`, with what comparing took of the budget. */
void adaptive_filters_observe(struct adaptive_filters *adaptive, struct slice text, uint64_t work);
/* Where memory is short, the filters stay as they are. */
void adaptive_filters_rebuild(struct adaptive_filters *adaptive, struct slice sample);
void adaptive_filters_free(struct adaptive_filters *adaptive);

#endif

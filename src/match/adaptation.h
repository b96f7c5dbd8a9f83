/* Filters for the text at hand. The broadcast ones are planned without any, so a rank that has
 * searched for long enough samples its text and builds its own. It does so again whenever vain
 * comparisons have cost many times as much as that. */
#ifndef KMPSCAN_MATCH_ADAPTATION_H
#define KMPSCAN_MATCH_ADAPTATION_H

#include "match/tables.h"

struct adaptation {
    const struct tables *tables;
    const struct kernels *kernels;
    struct filter_set filters; /* in use */
    struct buffer blob;        /* holds them, once they are the rank's own */
    struct buffer sample;
    uint64_t spent; /* work that better filters might have saved */
};

/* Call after each search of `text`, with what comparing took of the budget. */
void adaptation_observe(struct adaptation *adaptation, struct slice text, uint64_t work);
/* Where memory is short, the filters stay as they are. */
void adaptation_suit(struct adaptation *adaptation, struct slice sample);
void adaptation_free(struct adaptation *adaptation);

#endif

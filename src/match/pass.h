/* A pass applies each filter and guide list to one search, and compares needles at the candidates.
 * Its effort is counted as work, of which 1 is about the cost of comparing one symbol. */
#ifndef KMPSCAN_MATCH_PASS_H
#define KMPSCAN_MATCH_PASS_H

#include "match/tables.h"

struct filter_pass {
    const struct tables *tables;
    struct filter_set filters;
    const struct kernels *kernels;
    struct candidates *candidates; /* The kernels use this as scratch space. */
    struct search search;
    struct hit_list *hits;
    int64_t budget; /* The pass gives up once it has done this much work. */
};

static inline bool filter_pass_goes_on(const struct filter_pass *pass) {
    return pass->budget >= 0 && !pass->hits->overflow;
}

/* Adds the cores' hits, unsorted and perhaps repeated. Returns false if the budget ran out. */
MUST_USE bool filters_apply(struct filter_pass *pass);
/* Does the part of filters_apply for one struct guide_lists. Only comparisons count as work. */
void lists_apply(struct filter_pass *pass, const struct guide_lists *lists);

#endif

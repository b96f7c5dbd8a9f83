/* A pass applies each filter to one tile, and compares the needles at its candidates. */
#ifndef KMPSCAN_MATCH_PASS_H
#define KMPSCAN_MATCH_PASS_H

#include "match/hits.h"
#include "match/simd/kernels.h"
#include "match/tables.h"

struct filter_pass {
    const struct tables *tables;
    struct filter_set filters;
    const struct kernels *kernels;
    struct candidates *candidates; /* scratch */
    struct search search;
    struct hit_list *hits;
    int64_t budget; /* for comparing, in units of about one symbol */
};

static inline bool filter_pass_goes_on(const struct filter_pass *pass) {
    return pass->budget >= 0 && !pass->hits->overflow;
}

#endif

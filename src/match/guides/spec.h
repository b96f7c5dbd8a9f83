/* Chooses how the guides of guide lists are cut into seeds, at the least estimated cost. */
#ifndef KMPSCAN_MATCH_GUIDES_SPEC_H
#define KMPSCAN_MATCH_GUIDES_SPEC_H

#include "match/simd/kernels.h"

enum { MOST_POSTINGS = 32000000 }; /* This bounds the memory of guide lists, and of a filter. */

/* Counts the strings of `length` bases that differ from a given one in at most `mismatches`. */
double hamming_ball_size(uint32_t length, uint32_t mismatches);
/* Fills in `spec` for `count` guides of this width. Returns the cost for each base of text. */
double lists_choose_spec(const struct needles *needles, const struct flanks *flanks,
                         const struct kernel_costs *costs, uint32_t width, double count,
                         struct list_spec *spec);

#endif

/* How guides are best cut into sections. */
#ifndef KMPSCAN_MATCH_GUIDES_SPEC_H
#define KMPSCAN_MATCH_GUIDES_SPEC_H

#include "match/guides/lists.h"
#include "match/simd/kernels.h"

/* For lists of `count` needles and of this width. Returns their cost for each base of text. */
double lists_choose_spec(const struct needles *needles, const struct kernel_costs *costs,
                         uint32_t width, double count, struct list_spec *spec);

#endif

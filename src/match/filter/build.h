/* Builds the filters that the planner asks for. */
#ifndef KMPSCAN_MATCH_FILTER_BUILD_H
#define KMPSCAN_MATCH_FILTER_BUILD_H

#include "match/simd/kernels.h"
#include "pattern/needles.h"

/* Appends them to the blob that holds the needles, and returns the offset of their array.
 * Failure shows in blob->failed. */
uint64_t filters_build(const struct needle_layout *layout, const struct kernels *kernels,
                       struct buffer *blob, uint32_t *count);

#endif

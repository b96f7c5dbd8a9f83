/* The rule of --max-hits: each pattern keeps only its first rows. A limit of 0 means none. */
#ifndef KMPSCAN_RESULT_SELECT_MAX_HITS_H
#define KMPSCAN_RESULT_SELECT_MAX_HITS_H

#include "base/buffer.h"

/* Returns how many of a pattern's first `count` hits are kept. */
static inline uint64_t max_hits_kept(uint64_t limit, uint64_t count) {
    return limit == 0 ? count : min_u64(count, limit);
}

/* Counts one more hit of a pattern in `*seen`, and returns whether that hit is kept. */
static inline bool max_hits_admit(uint64_t limit, uint64_t *seen) {
    ++*seen;
    return max_hits_kept(limit, *seen) == *seen;
}

/* Returns whether every pattern has reached the limit, so that no later hit can be kept. */
static inline bool max_hits_all_reached(uint64_t limit, const uint64_t *seen, size_t patterns) {
    while (patterns != 0 && seen[patterns - 1] >= limit)
        patterns--;
    return limit != 0 && patterns == 0;
}

#endif

/* Builds the tables of one pattern, for Knuth-Morris-Pratt and for the Z algorithm. */
#ifndef KMPSCAN_PATTERN_KMP_H
#define KMPSCAN_PATTERN_KMP_H

#include "base/buffer.h"

/* Fills length + 1 elements: next[0] is -1, and next[i] the longest border (a proper prefix that
 * is also a suffix) of the first i symbols. */
void kmp_next(struct slice pattern, int32_t *next);

/* Turns `next` into `nextval`, which skips a fallback to the symbol that has just failed. */
void kmp_optimise(struct slice pattern, int32_t *next);

/* Fills `length` elements: z[i] is the longest common prefix of the pattern and its suffix at i.
 * z[0] is 0. */
void kmp_z(struct slice pattern, uint32_t *z);

/* Returns the matched length after one more symbol. `matched` is below the pattern's length. */
static inline int32_t kmp_step(const uint8_t *pattern, const int32_t *next, int32_t matched,
                               uint8_t symbol) {
    while (matched >= 0 && pattern[matched] != symbol)
        matched = next[matched];
    return matched + 1;
}

#endif

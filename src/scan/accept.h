/* The one place that decides whether what the matcher found is a hit. The scanner asks here for
 * the inside of a piece, and the stitch for the seams. */
#ifndef KMPSCAN_SCAN_ACCEPT_H
#define KMPSCAN_SCAN_ACCEPT_H

#include "match/hits.h"
#include "pattern/needles.h"

/* A condition on what stands beside a hit. Whoever asks provides the margins, so it knows
 * nothing of blocks, pieces or seams. */
struct hit_condition {
    size_t left, right; /* the symbols that it reads before and after a hit */
    /* `text` is a part of the record, and holds the hit from `start` on. It has less than a margin
     * on one side only where the record ends there. It may lengthen the hit into that margin. */
    bool (*holds)(const struct needles *needles, struct slice text, size_t start, struct hit *hit);
};

/* All that the rules ask for; zeroed if that is nothing. */
struct hit_condition hit_condition_for(const struct needles *needles);

/* `text` ends with the record, or holds the hit and its right margin. Records lie side by side in
 * a window, so the matcher also finds what reaches across their ends. */
static inline bool accept_hit(const struct hit_condition *condition, const struct needles *needles,
                              struct slice text, size_t start, struct hit *hit) {
    return start + hit->length <= text.length &&
           (!condition->holds || condition->holds(needles, text, start, hit));
}

#endif

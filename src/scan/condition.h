/* Decides whether what the matcher found is a hit, by the symbols in it and beside it. The scanner
 * asks here for the inside of a piece, and the stitch for the seams. */
#ifndef KMPSCAN_SCAN_CONDITION_H
#define KMPSCAN_SCAN_CONDITION_H

#include "match/hits.h"
#include "pattern/needles.h"

/* A condition reads a margin of symbols on each side of a hit. The caller provides those, so the
 * condition knows nothing of blocks, pieces or seams. */
struct hit_condition {
    size_t left, right; /* the lengths of the margins */
    /* `text` is a part of the record, and holds the hit from `start` on. A margin is missing from
     * it only where the record ends. The function may lengthen the hit into the right margin. */
    bool (*holds)(const struct needles *needles, struct slice text, size_t start, struct hit *hit);
};

/* Returns the condition that the job's options ask for, or a zeroed one. */
struct hit_condition hit_condition_for(const struct needles *needles);

/* `text` ends with the record, or holds the hit and its right margin. Records lie side by side in
 * a window, so the matcher also finds what reaches across their ends, and that is refused here. */
static inline bool accept_hit(const struct hit_condition *condition, const struct needles *needles,
                              struct slice text, size_t start, struct hit *hit) {
    return start + hit->length <= text.length &&
           (!condition->holds || condition->holds(needles, text, start, hit));
}

#endif

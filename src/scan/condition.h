/* A condition decides by the symbols in and beside a hit whether it counts: -w wants whole words,
 * --ioc whole indicators, and a guide exact PAMs. The scanner and the stitch both ask here. */
#ifndef KMPSCAN_SCAN_CONDITION_H
#define KMPSCAN_SCAN_CONDITION_H

#include "match/hits.h"
#include "pattern/needles.h"

/* A condition reads a margin of symbols on each side of a hit. The caller provides those, so the
 * condition knows nothing of blocks, pieces or seams. */
struct hit_condition {
    size_t left, right; /* the lengths of the margins */
    /* `text` is a part of the record, and holds the hit from `start` on. A margin is missing from
     * it only where the record ends. */
    bool (*holds)(const struct needles *needles, struct slice text, size_t start,
                  const struct hit *hit);
};

/* Returns the condition that the job's options ask for, or a zeroed one. */
struct hit_condition hit_condition_for(const struct needles *needles);

/* `text` must end with the record, or hold the hit and its right margin. Records lie side by side
 * in a window, so the matcher also finds hits that cross their ends. Those are refused here. */
static inline bool accept_hit(const struct hit_condition *condition, const struct needles *needles,
                              struct slice text, size_t start, const struct hit *hit) {
    return start + hit->length <= text.length &&
           (!condition->holds || condition->holds(needles, text, start, hit));
}

#endif

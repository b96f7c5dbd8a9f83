/* Deals the corpus out in contiguous ranges of about equal cost. */
#ifndef KMPSCAN_CLUSTER_PLAN_H
#define KMPSCAN_CLUSTER_PLAN_H

#include "checkpoint/span.h"
#include "corpus/reading.h"

/* A piece to scan, or a span that an earlier run has finished. */
struct task {
    const struct span *done;
    struct piece piece;
};

struct plan {
    struct buffer tasks;           /* this rank's: struct task */
    struct position from, to;      /* the range that they make up */
    double total_cost;             /* of all ranks' pieces */
    const struct unit *bottleneck; /* a stream that alone costs much more than a rank's share */
};

/* Every rank derives the same division, and keeps its own part. `spans` are ordered. */
MUST_USE bool plan_make(const struct catalogue *catalogue, const struct buffer *spans, int rank,
                        int ranks, struct plan *plan, struct error *error);

/* Plans a rank's range again after some units have ceased to be split. `spans` are what is left of
 * it. Such a unit goes to the rank in whose range it begins. */
MUST_USE bool plan_refill(const struct catalogue *catalogue, const struct buffer *spans,
                          struct plan *plan, struct error *error);

/* Where to divide a piece so that its front costs about this much; may be either of its ends. */
uint64_t plan_cut_after(const struct unit *unit, struct piece piece, double cost);

static inline double piece_cost(const struct unit *unit, uint64_t begin, uint64_t end) {
    return unit->facts.cost * ((double)minus_u64(end, begin) / (double)unit->facts.length);
}

#endif

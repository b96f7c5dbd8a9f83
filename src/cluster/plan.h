/* Divides the corpus into one contiguous range for each rank, all of about equal cost. A cost is an
 * estimate of time, expressed as the bytes of plain text that take as long to scan. */
#ifndef KMPSCAN_CLUSTER_PLAN_H
#define KMPSCAN_CLUSTER_PLAN_H

#include "checkpoint/span.h"
#include "corpus/reading.h"

/* A task is a span that is finished already or, if `done` is NULL, a piece to scan. */
struct task {
    const struct span *done;
    struct piece piece;
};

struct plan {
    struct buffer tasks;           /* struct task: this rank's, in the order of the corpus */
    struct position from, to;      /* the range that the tasks make up */
    double total_cost;             /* of all ranks' pieces */
    const struct unit *bottleneck; /* an indivisible unit far above a rank's share, or NULL */
};

/* Fills a zeroed plan. Every rank computes the same division, without messages, and keeps its own
 * range. `spans` are the finished spans, in order. */
MUST_USE bool plan_make(const struct catalogue *catalogue, const struct buffer *spans, int rank,
                        int ranks, struct plan *plan, struct error *error);
/* Lists the range's tasks anew after some units have turned out not to be splittable. Such a unit
 * goes whole to the rank in whose range it begins. `spans` are the range's spans that still count.
 */
MUST_USE bool plan_refill(const struct catalogue *catalogue, const struct buffer *spans,
                          struct plan *plan, struct error *error);
/* Returns where to cut a piece so that its front has about this cost, which may be at either end.
 */
uint64_t plan_cut_after(const struct unit *unit, struct piece piece, double cost);

static inline double piece_cost(const struct catalogue *catalogue, struct piece piece) {
    const struct unit_facts *facts = &catalogue_unit(catalogue, piece.unit)->facts;
    return facts->cost * ((double)minus_u64(piece.end, piece.begin) / (double)facts->length);
}

#endif

/* Deals the corpus out in contiguous ranges of about equal cost. */
#ifndef KMPSCAN_CLUSTER_PLAN_H
#define KMPSCAN_CLUSTER_PLAN_H

#include "corpus/catalogue.h"
#include "corpus/reading.h"

/* A unit's end is offset 0 of the next. */
struct position {
    uint64_t unit;
    uint64_t offset;
};

struct stored_extent {
    uint64_t offset, length;
    uint64_t checksum;
};

/* Consecutive pieces that one rank has finished. Checkpoints hold this struct. */
struct span {
    struct position from, to;
    uint64_t run, rank; /* whose spools hold it */
    struct stored_extent rows, index;
    uint64_t bytes;
};

/* A piece to scan, or a span that an earlier run has finished. */
struct task {
    const struct span *done;
    struct piece piece;
};

struct plan {
    struct buffer tasks;        /* this rank's: struct task */
    double total_cost;          /* of all ranks' pieces */
    const struct unit *laggard; /* a stream that alone costs much more than a rank's share */
};

/* Below, at or above zero, as strcmp. */
int compare_positions(struct position left, struct position right);

/* Sorts the spans, and drops any that overlaps an earlier one. */
void plan_order_spans(struct buffer *spans);

/* Every rank derives the same division, and keeps its own part. `spans` are ordered. */
MUST_USE bool plan_make(const struct catalogue *catalogue, const struct buffer *spans, int rank,
                        int ranks, struct plan *plan, struct error *error);

static inline double piece_cost(const struct unit *unit, uint64_t begin, uint64_t end) {
    return unit->facts.cost * ((double)minus_u64(end, begin) / (double)unit->facts.length);
}

#endif

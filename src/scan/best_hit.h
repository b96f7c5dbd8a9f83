/* Under --best: the one hit that a read keeps. */
#ifndef KMPSCAN_SCAN_BEST_HIT_H
#define KMPSCAN_SCAN_BEST_HIT_H

#include "scan/search_setup.h"

/* Zeroed has seen no hit. */
struct best_hit {
    bool any;
    bool tied; /* another pattern has as few mismatches */
    struct hit hit;
    uint64_t start;
    struct buffer matched; /* a long read's may have left the window by its end */
    uint64_t reads[READ_COUNTS];
};

/* Takes a read's hits in row order. This one starts at `index` in the context. */
void best_hit_offer(struct best_hit *best, const struct needles *needles,
                    const struct row_context *context, size_t index, const struct hit *hit);
/* Ends a read that has hits. True if it has a best one, which `context` then holds from index 0. */
bool best_hit_settle(struct best_hit *best, struct row_context *context);
/* Spools the counts of reads, and starts them again. */
void best_hit_write_counts(struct best_hit *best, const struct needles *needles,
                           struct row_writer *writer);

#endif

/* The rule of --best: a read keeps its first hit with the fewest mismatches. If another pattern has
 * as few, the read is ambiguous and keeps no hit. */
#ifndef KMPSCAN_RESULT_SELECT_BEST_H
#define KMPSCAN_RESULT_SELECT_BEST_H

#include "result/spool/rows.h"

/* Start with it zeroed. */
struct best_hit {
    bool any; /* the current read has a hit */
    bool tied;
    struct row row;
    struct buffer bytes; /* a copy of what the row points to, which may be gone by the read's end */
    uint64_t reads[READ_COUNTS];
};

/* Takes a read's hits in row order. A failed allocation shows in `bytes`. */
void best_hit_offer(struct best_hit *best, const struct needles *needles, const struct row *row);
/* Ends the current read. Returns its row, which is valid until the next offer, or NULL. */
struct row *best_hit_end_read(struct best_hit *best);

#endif

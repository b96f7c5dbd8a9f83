/* The pieces that a rank has yet to scan. It takes them from the front, and gives from the back. */
#ifndef KMPSCAN_CLUSTER_BACKLOG_H
#define KMPSCAN_CLUSTER_BACKLOG_H

#include "cluster/plan.h"

/* Set the catalogue and zero the rest. */
struct backlog {
    const struct catalogue *catalogue;
    struct buffer pieces; /* struct piece; the first may be in progress */
    size_t first;
    double cost;
};

void backlog_add(struct backlog *backlog, struct piece piece);
/* Puts first the few files that are costly and cannot be shared, lest one be left for last. */
void backlog_hurry_heavy_files(struct backlog *backlog);

static inline size_t backlog_count(const struct backlog *backlog) {
    return BUFFER_COUNT(&backlog->pieces, struct piece) - backlog->first;
}

/* NULL if there is none. */
static inline const struct piece *backlog_front(const struct backlog *backlog) {
    return backlog_count(backlog) != 0
               ? &BUFFER_ITEMS(&backlog->pieces, struct piece)[backlog->first]
               : NULL;
}

/* The first piece has been scanned up to this offset. */
void backlog_advance(struct backlog *backlog, uint64_t offset);
/* Moves pieces of about this cost from the back to `given`, in their order. Something always stays,
 * and the first piece stays whole if it is in progress. */
void backlog_give(struct backlog *backlog, double cost, bool front_in_progress,
                  struct buffer *given);
/* Drops what lies from this position on, which is the end of a finished piece. */
void backlog_drop_from(struct backlog *backlog, struct position position);

#endif

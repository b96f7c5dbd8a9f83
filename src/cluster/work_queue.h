/* The pieces that a rank has yet to scan. It scans from the front; thieves get the back. */
#ifndef KMPSCAN_CLUSTER_WORK_QUEUE_H
#define KMPSCAN_CLUSTER_WORK_QUEUE_H

#include "cluster/plan.h"

/* Set the catalogue and zero the rest. */
struct work_queue {
    const struct catalogue *catalogue;
    struct buffer pieces; /* struct piece; a failed allocation shows here */
    size_t first;         /* the index of the front piece; those before it are finished */
    double cost;          /* of the pieces from `first` on */
};

void work_queue_add(struct work_queue *queue, struct piece piece);
/* Moves the costliest files that ranks cannot share to the front, so that none is begun last. */
void work_queue_put_heavy_files_first(struct work_queue *queue);

static inline size_t work_queue_count(const struct work_queue *queue) {
    return BUFFER_COUNT(&queue->pieces, struct piece) - queue->first;
}

/* Returns NULL if the queue is empty. */
static inline const struct piece *work_queue_front(const struct work_queue *queue) {
    return work_queue_count(queue) != 0 ? &BUFFER_ITEMS(&queue->pieces, struct piece)[queue->first]
                                        : NULL;
}

/* Records that the front piece has been scanned up to this offset, and drops it at its end. */
void work_queue_advance(struct work_queue *queue, uint64_t offset);
/* Moves pieces of about this total cost from the back into the empty buffer `given`, in order.
 * Something always stays, and the front piece is not cut while it is in progress. */
void work_queue_give(struct work_queue *queue, double cost, bool front_in_progress,
                     struct buffer *given);
/* Drops pieces from the back while they begin at or after the position. No piece is cut. */
void work_queue_drop_from(struct work_queue *queue, struct position position);

#endif

/* The pieces that a rank has yet to scan. It takes them from the front, and gives from the back. */
#ifndef KMPSCAN_CLUSTER_WORK_QUEUE_H
#define KMPSCAN_CLUSTER_WORK_QUEUE_H

#include "cluster/plan.h"

/* Set the catalogue and zero the rest. */
struct work_queue {
    const struct catalogue *catalogue;
    struct buffer pieces; /* struct piece; the first may be in progress */
    size_t first;
    double cost;
};

void work_queue_add(struct work_queue *queue, struct piece piece);
/* Puts first the few files that are costly and cannot be shared, lest one be left for last. */
void work_queue_put_heavy_files_first(struct work_queue *queue);

static inline size_t work_queue_count(const struct work_queue *queue) {
    return BUFFER_COUNT(&queue->pieces, struct piece) - queue->first;
}

/* NULL if there is none. */
static inline const struct piece *work_queue_front(const struct work_queue *queue) {
    return work_queue_count(queue) != 0 ? &BUFFER_ITEMS(&queue->pieces, struct piece)[queue->first]
                                        : NULL;
}

/* The first piece has been scanned up to this offset. */
void work_queue_advance(struct work_queue *queue, uint64_t offset);
/* Moves pieces of about this cost from the back to `given`, in their order. Something always stays,
 * and the first piece stays whole if it is in progress. */
void work_queue_give(struct work_queue *queue, double cost, bool front_in_progress,
                     struct buffer *given);
/* Drops what lies from this position on, which is the end of a finished piece. */
void work_queue_drop_from(struct work_queue *queue, struct position position);

#endif

/* Bytes of rank 0, broadcast so that each node holds them once. */
#ifndef KMPSCAN_CLUSTER_NODE_COPY_H
#define KMPSCAN_CLUSTER_NODE_COPY_H

#include "cluster/world.h"

/* Zeroed holds nothing. */
struct node_copy {
    struct slice bytes;
    struct buffer own; /* where they are not shared */
    uint8_t *shared;   /* the mapping, where they are */
};

/* Rank 0 passes its bytes in `own`. Includes an agreement. */
MUST_USE bool node_copy_broadcast(const struct world *world, struct node_copy *copy,
                                  struct error *error);
void node_copy_free(struct node_copy *copy);

#endif

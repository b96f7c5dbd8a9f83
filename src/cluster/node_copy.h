/* Broadcasts a large read-only block from rank 0, so that each node holds it once, in shared
 * memory. If the block is small or shared memory is lacking, each rank gets a copy of its own. */
#ifndef KMPSCAN_CLUSTER_NODE_COPY_H
#define KMPSCAN_CLUSTER_NODE_COPY_H

#include "cluster/world.h"

/* A zeroed struct is empty. */
struct node_copy {
    struct slice bytes; /* the block, which lies in `own` or in `shared` */
    struct buffer own;
    uint8_t *shared;
};

/* Rank 0 passes the block in `own`. The call is collective, and all ranks return the same error. */
MUST_USE bool node_copy_broadcast(const struct world *world, struct node_copy *copy,
                                  struct error *error);
void node_copy_free(struct node_copy *copy);

#endif

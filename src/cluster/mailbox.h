/* Messages between any two ranks, for which neither ever waits. */
#ifndef KMPSCAN_CLUSTER_MAILBOX_H
#define KMPSCAN_CLUSTER_MAILBOX_H

#include "cluster/world.h"

struct mailbox {
    struct world world; /* a communicator of its own */
    struct buffer outgoing;
};

struct message {
    int from, tag;
    struct slice bytes; /* valid until the next one is taken into the same buffer */
};

/* Both are collective. Every message must have been taken before closing. */
void mailbox_open(struct mailbox *mailbox, const struct world *world);
void mailbox_close(struct mailbox *mailbox);

/* As with MPI's own failures, a want of memory in these aborts the job. */
void mailbox_send(struct mailbox *mailbox, int to, int tag, struct slice bytes);
/* False if none has come. */
bool mailbox_receive(struct mailbox *mailbox, struct buffer *store, struct message *message);

#endif

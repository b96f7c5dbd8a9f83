/* Messages between any two ranks, where neither the sender nor the receiver ever waits. Running out
 * of memory here aborts the job, because the rank would have no way to tell the others. */
#ifndef KMPSCAN_CLUSTER_MAILBOX_H
#define KMPSCAN_CLUSTER_MAILBOX_H

#include "cluster/world.h"

struct mailbox {
    struct world world;     /* a duplicate communicator, so that tags cannot clash with others */
    struct buffer outgoing; /* the sends that MPI has not completed yet */
    struct buffer received; /* the bytes of the latest message */
};

/* Both are collective. Every message must have been received before the mailbox is closed. */
void mailbox_open(struct mailbox *mailbox, const struct world *world);
void mailbox_close(struct mailbox *mailbox);
/* Sends a copy of the data. */
void mailbox_send(struct mailbox *mailbox, int to, int tag, const void *data, size_t length);
/* Returns false if no message has arrived. Its bytes are valid until the next call. */
bool mailbox_receive(struct mailbox *mailbox, struct message *message);

#endif

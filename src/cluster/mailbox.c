#include "cluster/mailbox.h"

struct outgoing {
    MPI_Request request;
    struct buffer bytes;
};

void mailbox_open(struct mailbox *mailbox, const struct world *world) {
    MPI_Comm comm;
    CALL_AND_WAIT(MPI_Comm_idup, world->comm, &comm);
    *mailbox = (struct mailbox){.world = world_of(comm)};
}

static void drop_completed_sends(struct mailbox *mailbox) {
    struct outgoing *items = BUFFER_ITEMS(&mailbox->outgoing, struct outgoing);
    size_t kept = 0;
    for (size_t i = 0; i < BUFFER_COUNT(&mailbox->outgoing, struct outgoing); i++)
        if (mpi_is_complete(&items[i].request))
            buffer_free(&items[i].bytes);
        else
            items[kept++] = items[i];
    mailbox->outgoing.length = kept * sizeof *items;
}

void mailbox_close(struct mailbox *mailbox) {
    for (unsigned polls = 0; mailbox->outgoing.length != 0; mpi_pause(&polls))
        drop_completed_sends(mailbox);
    buffer_free(&mailbox->outgoing);
    buffer_free(&mailbox->received);
    mpi_must(MPI_Comm_free(&mailbox->world.comm));
}

void mailbox_send(struct mailbox *mailbox, int to, int tag, const void *data, size_t length) {
    struct outgoing item = {0};
    buffer_append(&item.bytes, data, length);
    must_have_memory(&item.bytes);
    mpi_must(MPI_Isend(item.bytes.data, (int)length, MPI_BYTE, to, tag, mailbox->world.comm,
                       &item.request));
    BUFFER_PUSH(&mailbox->outgoing, item);
    must_have_memory(&mailbox->outgoing);
}

bool mailbox_receive(struct mailbox *mailbox, struct message *message) {
    drop_completed_sends(mailbox);
    bool arrived = world_poll(&mailbox->world, MPI_ANY_SOURCE, &mailbox->received, message);
    must_have_memory(&mailbox->received);
    return arrived;
}

#include "cluster/mailbox.h"

struct outgoing {
    MPI_Request request;
    struct buffer bytes;
};

void mailbox_open(struct mailbox *mailbox, const struct world *world) {
    MPI_Comm comm;
    MPI_Request request;
    mpi_must(MPI_Comm_idup(world->comm, &comm, &request));
    mpi_wait(&request);
    *mailbox = (struct mailbox){.world = world_of(comm)};
}

static void drop_delivered(struct mailbox *mailbox) {
    struct outgoing *items = BUFFER_ITEMS(&mailbox->outgoing, struct outgoing);
    size_t kept = 0;
    for (size_t i = 0; i < BUFFER_COUNT(&mailbox->outgoing, struct outgoing); i++) {
        int done;
        mpi_must(MPI_Test(&items[i].request, &done, MPI_STATUS_IGNORE));
        if (done)
            buffer_free(&items[i].bytes);
        else
            items[kept++] = items[i];
    }
    mailbox->outgoing.length = kept * sizeof *items;
}

void mailbox_close(struct mailbox *mailbox) {
    for (unsigned rounds = 0; mailbox->outgoing.length != 0; mpi_pause(&rounds))
        drop_delivered(mailbox);
    buffer_free(&mailbox->outgoing);
    mpi_must(MPI_Comm_free(&mailbox->world.comm));
}

void mailbox_send(struct mailbox *mailbox, int to, int tag, struct slice bytes) {
    struct outgoing item = {0};
    buffer_assign(&item.bytes, bytes);
    must_have_memory(&item.bytes);
    mpi_must(MPI_Isend(item.bytes.data, (int)bytes.length, MPI_BYTE, to, tag, mailbox->world.comm,
                       &item.request));
    BUFFER_PUSH(&mailbox->outgoing, item);
    must_have_memory(&mailbox->outgoing);
}

bool mailbox_receive(struct mailbox *mailbox, struct buffer *store, struct message *message) {
    MPI_Status status;
    int arrived, length;
    drop_delivered(mailbox);
    mpi_must(MPI_Iprobe(MPI_ANY_SOURCE, MPI_ANY_TAG, mailbox->world.comm, &arrived, &status));
    if (!arrived)
        return false;
    mpi_must(MPI_Get_count(&status, MPI_BYTE, &length));
    store->length = 0;
    uint8_t *room = buffer_room(store, (size_t)length);
    must_have_memory(store);
    mpi_must(MPI_Recv(room, length, MPI_BYTE, status.MPI_SOURCE, status.MPI_TAG,
                      mailbox->world.comm, MPI_STATUS_IGNORE));
    *message = (struct message){status.MPI_SOURCE, status.MPI_TAG, {room, (size_t)length}};
    return true;
}

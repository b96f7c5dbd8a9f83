#include "output/outlet.h"

#include "base/files.h"
#include "cluster/range.h"

#include <fcntl.h>
#include <unistd.h>

enum { WRITEBACK_STEP = 8 << 20 };

/* Sets the disk to work while the next rows are made. It is a hint: a fault shows at the sync. */
static void start_writeback(struct outlet *outlet, size_t written) {
    outlet->since_writeback += written;
    if (!outlet->durable || outlet->since_writeback < WRITEBACK_STEP)
        return;
    (void)sync_file_range(outlet->descriptor, 0, 0, SYNC_FILE_RANGE_WRITE);
    outlet->since_writeback = 0;
}

static bool write_here(void *context, uint64_t offset, struct slice bytes, struct error *error) {
    struct outlet *outlet = context;
    const struct destination *destination = outlet->destination;
    if (destination->partial[0] == '\0')
        return write_fully(outlet->descriptor, bytes) ||
               fail_system(error, destination->name, "write");
    if (outlet->descriptor < 0)
        outlet->descriptor = destination_open(destination, error);
    if (outlet->descriptor < 0 || !write_fully_at(outlet->descriptor, bytes, offset))
        return fail_system(error, destination->name, "write");
    start_writeback(outlet, bytes.length);
    return true;
}

/* Rank 0 answers each message with whether it wants another, which also keeps a sender from
 * running ahead of the disk. An empty message ends a rank's turn. */
static bool await_permission(struct outlet *outlet, struct slice message, struct error *error) {
    struct buffer answer = {0};
    size_t length =
        world_exchange(outlet->world, message.length ? 0 : MPI_PROC_NULL, message, 0, &answer);
    buffer_free(&answer);
    return length != 0 || fail_stopped(error);
}

static bool send_to_writer(void *context, uint64_t offset, struct slice bytes,
                           struct error *error) {
    struct outlet *outlet = context;
    outlet->message.length = 0;
    BUFFER_PUSH(&outlet->message, offset);
    buffer_append(&outlet->message, bytes.data, bytes.length);
    return buffer_check(&outlet->message, error) &&
           await_permission(outlet, buffer_slice(&outlet->message), error);
}

static void write_for(struct outlet *outlet, int rank, struct error *error) {
    for (;;) {
        struct slice answer = slice_of_string(error->status == STATUS_OK ? "+" : "");
        if (world_exchange(outlet->world, rank, answer, rank, &outlet->message) == 0)
            return;
        struct slice bytes = buffer_slice(&outlet->message);
        uint64_t offset;
        slice_take(&bytes, &offset, sizeof offset);
        if (buffer_check(&outlet->message, error) && error->status == STATUS_OK)
            (void)write_here(outlet, offset, bytes, error);
    }
}

struct outlet outlet_for(const struct world *world, const struct job *job,
                         const struct destination *destination, bool durable) {
    return (struct outlet){
        .world = world,
        .destination = destination,
        /* Clients of NFS cache whole pages, so two that write one file corrupt it. */
        .single_writer = job->single_writer || destination->on_nfs || destination->is_stream,
        .durable = durable,
        .descriptor = -1,
    };
}

struct byte_sink outlet_open(struct outlet *outlet, struct error *error) {
    if (outlet->single_writer && outlet->world->rank != 0) {
        (void)await_permission(outlet, (struct slice){0}, error);
        return (struct byte_sink){send_to_writer, outlet};
    }
    /* A pipe's reader waits for it to be opened, even if nothing is written. */
    if (outlet->destination->partial[0] == '\0')
        outlet->descriptor = destination_open(outlet->destination, error);
    return (struct byte_sink){write_here, outlet};
}

void outlet_close(struct outlet *outlet, struct error *error) {
    const struct world *world = outlet->world;
    if (outlet->single_writer && world->rank != 0)
        world_exchange(world, 0, (struct slice){0}, MPI_PROC_NULL, NULL);
    for (int rank = 1; outlet->single_writer && world->rank == 0 && rank < world->size; rank++)
        write_for(outlet, rank, error);
    if (outlet->descriptor >= 0)
        (void)!destination_close(outlet->destination, outlet->descriptor,
                                 outlet->durable && error->status == STATUS_OK, error);
    buffer_free(&outlet->message);
}

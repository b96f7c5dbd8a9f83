#include "output/output_sink.h"

#include "base/files.h"
#include "cluster/launch.h"

#include <fcntl.h>
#include <unistd.h>

enum { WRITEBACK_STEP = 8 << 20 };

/* Sets the disk to work while the next rows are made. A failure will show at the sync. */
static void start_writeback(struct output_sink *output, size_t written) {
    output->since_writeback += written;
    if (!output->destination->durable || output->since_writeback < WRITEBACK_STEP)
        return;
    (void)sync_file_range(output->descriptor, 0, 0, SYNC_FILE_RANGE_WRITE);
    output->since_writeback = 0;
}

static bool write_here(void *context, uint64_t offset, struct slice bytes, struct error *error) {
    struct output_sink *output = context;
    const struct destination *destination = output->destination;
    if (destination->partial[0] == '\0')
        return write_fully(output->descriptor, bytes) ||
               fail_system(error, destination->name, "write");
    if (output->descriptor < 0)
        output->descriptor = destination_open(destination, error);
    if (output->descriptor < 0 || !write_fully_at(output->descriptor, bytes, offset))
        return fail_system(error, destination->name, "write");
    start_writeback(output, bytes.length);
    return true;
}

/* Rank 0 answers each message with whether it wants another, which also keeps a sender from
 * running ahead of the disk. An empty message ends a rank's turn. */
static bool await_permission(struct output_sink *output, struct slice message,
                             struct error *error) {
    struct buffer answer = {0};
    size_t length =
        world_exchange(output->world, message.length ? 0 : MPI_PROC_NULL, message, 0, &answer);
    buffer_free(&answer);
    return length != 0 || fail_stopped(error);
}

static bool send_to_writer(void *context, uint64_t offset, struct slice bytes,
                           struct error *error) {
    struct output_sink *output = context;
    output->message.length = 0;
    BUFFER_PUSH(&output->message, offset);
    buffer_append(&output->message, bytes.data, bytes.length);
    return buffer_check(&output->message, error) &&
           await_permission(output, buffer_slice(&output->message), error);
}

static void write_for_rank(struct output_sink *output, int rank, struct error *error) {
    for (;;) {
        struct slice answer = slice_of_string(error->status == STATUS_OK ? "+" : "");
        if (world_exchange(output->world, rank, answer, rank, &output->message) == 0)
            return;
        struct slice bytes = buffer_slice(&output->message);
        uint64_t offset;
        slice_take(&bytes, &offset, sizeof offset);
        if (buffer_check(&output->message, error) && error->status == STATUS_OK)
            (void)write_here(output, offset, bytes, error);
    }
}

struct byte_sink output_sink_open(struct output_sink *output, const struct found *found,
                                  const struct destination *destination, struct error *error) {
    *output = (struct output_sink){found->world, destination, .descriptor = -1};
    /* Clients of NFS cache whole pages, so two that write one file corrupt it. */
    output->single_writer =
        found->job->single_writer || destination->on_nfs || destination->is_stream;
    if (output->single_writer && output->world->rank != 0) {
        (void)await_permission(output, (struct slice){0}, error);
        return (struct byte_sink){send_to_writer, output};
    }
    /* A pipe's reader waits for it to be opened, even if nothing is written. */
    if (destination->partial[0] == '\0')
        output->descriptor = destination_open(destination, error);
    return (struct byte_sink){write_here, output};
}

void output_sink_close(struct output_sink *output, struct error *error) {
    const struct world *world = output->world;
    if (output->single_writer && world->rank != 0)
        world_exchange(world, 0, (struct slice){0}, MPI_PROC_NULL, NULL);
    for (int rank = 1; output->single_writer && world->rank == 0 && rank < world->size; rank++)
        write_for_rank(output, rank, error);
    if (output->descriptor >= 0)
        (void)!destination_close(output->destination, output->descriptor,
                                 output->destination->durable && error->status == STATUS_OK, error);
    buffer_free(&output->message);
}

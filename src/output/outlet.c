#include "output/outlet.h"

#include "base/files.h"
#include "cluster/range.h"
#include "corpus/source/mpi_io.h"

#include <fcntl.h>
#include <unistd.h>

enum { LARGEST_WRITE = 1 << 30, WRITEBACK_STEP = 8 << 20 };

static bool fail_in_mpi(const struct outlet *outlet, int code, struct error *error) {
    return fail(error, "%s: cannot write: %s", outlet->destination->name, mpi_io_cause(code).text);
}

static bool open_file(struct outlet *outlet, struct error *error) {
    const struct destination *destination = outlet->destination;
    int code = mpi_io_open(destination->partial, MPI_MODE_WRONLY, outlet->io_hints, &outlet->file);
    outlet->file_open = code == MPI_SUCCESS;
    if (!outlet->file_open)
        return fail_in_mpi(outlet, code, error);
    if (outlet->durable)
        outlet->descriptor = open(destination->partial, O_WRONLY | O_CLOEXEC);
    return !outlet->durable || outlet->descriptor >= 0 ||
           fail_system(error, destination->name, "write");
}

/* Sets the disk to work while the next rows are made. It is a hint: a fault shows at the sync. */
static void start_writeback(struct outlet *outlet, size_t written) {
    outlet->since_writeback += written;
    if (outlet->descriptor < 0 || outlet->since_writeback < WRITEBACK_STEP)
        return;
    (void)sync_file_range(outlet->descriptor, 0, 0, SYNC_FILE_RANGE_WRITE);
    outlet->since_writeback = 0;
}

static bool write_file(struct outlet *outlet, uint64_t offset, struct slice bytes,
                       struct error *error) {
    if (!outlet->file_open && !open_file(outlet, error))
        return false;
    int code = MPI_SUCCESS;
    outlet->end = max_u64(outlet->end, offset + bytes.length);
    while (code == MPI_SUCCESS && bytes.length != 0) {
        MPI_Status status;
        int count = (int)min_u64(bytes.length, LARGEST_WRITE);
        code = MPI_File_write_at(outlet->file, (MPI_Offset)offset, bytes.data, count, MPI_BYTE,
                                 &status);
        if (code == MPI_SUCCESS)
            code = MPI_Get_count(&status, MPI_BYTE, &count);
        if (code == MPI_SUCCESS && count <= 0)
            return fail(error, "%s: cannot write: the disk takes no more",
                        outlet->destination->name);
        start_writeback(outlet, (size_t)count);
        offset += (uint64_t)count;
        bytes = slice_from(bytes, (size_t)count);
    }
    return code == MPI_SUCCESS || fail_in_mpi(outlet, code, error);
}

static bool write_here(void *context, uint64_t offset, struct slice bytes, struct error *error) {
    struct outlet *outlet = context;
    if (!outlet->stream_open)
        return write_file(outlet, offset, bytes, error);
    return write_fully(outlet->stream, bytes) ||
           fail_system(error, outlet->destination->name, "write");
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
        .io_hints = &job->corpus.io_hints,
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
    if (outlet->destination->partial[0] == '\0') {
        outlet->stream = destination_open_stream(outlet->destination, error);
        outlet->stream_open = outlet->stream >= 0;
    }
    return (struct byte_sink){write_here, outlet};
}

/* A full quota may show only at a sync or a close, and Open MPI hides a failed close. So this rank
 * syncs the file while MPI has it open, and then asks the system itself. */
static void close_file(struct outlet *outlet, struct error *error) {
    const struct destination *destination = outlet->destination;
    int code =
        outlet->durable && error->status == STATUS_OK ? MPI_File_sync(outlet->file) : MPI_SUCCESS;
    int closing = MPI_File_close(&outlet->file);
    struct stat facts;
    if (error->status != STATUS_OK) {
        if (outlet->descriptor >= 0)
            (void)close(outlet->descriptor);
        return;
    }
    if (outlet->durable && !sync_and_close(outlet->descriptor))
        fail_system(error, destination->name, "write");
    else if (code != MPI_SUCCESS || closing != MPI_SUCCESS)
        fail_in_mpi(outlet, code != MPI_SUCCESS ? code : closing, error);
    else if (stat(destination->partial, &facts) == 0 && (uint64_t)facts.st_size < outlet->end)
        fail(error, "%s: cannot write: the file is shorter than what was written to it",
             destination->name);
}

void outlet_close(struct outlet *outlet, struct error *error) {
    const struct world *world = outlet->world;
    if (outlet->single_writer && world->rank != 0)
        world_exchange(world, 0, (struct slice){0}, MPI_PROC_NULL, NULL);
    for (int rank = 1; outlet->single_writer && world->rank == 0 && rank < world->size; rank++)
        write_for(outlet, rank, error);
    if (outlet->stream_open)
        (void)!destination_close_stream(outlet->destination, outlet->stream, error);
    if (outlet->file_open)
        close_file(outlet, error);
    buffer_free(&outlet->message);
}

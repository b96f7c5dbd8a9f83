#include "cluster/world.h"

#include "corpus/source/mpi_io.h"

#include <sched.h>
#include <string.h>
#include <time.h>

enum { TAG_MESSAGE = 1, TAG_TOO_LONG = 2 };

void mpi_must(int code) {
    if (code == MPI_SUCCESS)
        return;
    note("MPI failed: %s", mpi_io_cause(code).text);
    (void)MPI_Abort(MPI_COMM_WORLD, STATUS_FAILED);
}

void must_have_memory(const struct buffer *buffer) {
    if (!buffer->failed)
        return;
    note("out of memory");
    (void)MPI_Abort(MPI_COMM_WORLD, STATUS_FAILED);
}

struct world world_of(MPI_Comm comm) {
    struct world world = {.comm = comm};
    mpi_must(MPI_Comm_set_errhandler(comm, MPI_ERRORS_RETURN));
    mpi_must(MPI_Comm_rank(comm, &world.rank));
    mpi_must(MPI_Comm_size(comm, &world.size));
    return world;
}

bool world_owns_item(const struct world *world, uint64_t index, uint64_t count) {
    return index * (uint64_t)world->size / count == (uint64_t)world->rank;
}

void mpi_pause(unsigned *polls) {
    enum { SLEEP_FROM = 2000, LONG_SLEEP_FROM = 3000 };
    if (*polls < LONG_SLEEP_FROM)
        ++*polls;
    if (*polls < SLEEP_FROM)
        (void)sched_yield();
    else
        (void)nanosleep(&(struct timespec){0, *polls < LONG_SLEEP_FROM ? 20000 : 200000}, NULL);
}

bool mpi_is_complete(MPI_Request *request) {
    int complete = 0;
    mpi_must(MPI_Test(request, &complete, MPI_STATUS_IGNORE));
    return complete;
}

static void broadcast_from(const struct world *world, int root, uint8_t *data, size_t length) {
    enum { MOST_BYTES = 1 << 30 }; /* MPI's counts are ints. */
    for (size_t at = 0; at < length && world->size > 1; at += MOST_BYTES)
        CALL_AND_WAIT(MPI_Ibcast, data + at, (int)min_u64(length - at, MOST_BYTES), MPI_BYTE, root,
                      world->comm);
}

void world_broadcast(const struct world *world, void *data, size_t length) {
    broadcast_from(world, 0, data, length);
}

void world_reduce(const struct world *world, MPI_Op operation, uint64_t *values, size_t count) {
    CALL_AND_WAIT(MPI_Iallreduce, MPI_IN_PLACE, values, (int)count, MPI_UINT64_T, operation,
                  world->comm);
}

void world_sum_before(const struct world *world, uint64_t *values, size_t count) {
    CALL_AND_WAIT(MPI_Iexscan, MPI_IN_PLACE, values, (int)count, MPI_UINT64_T, MPI_SUM,
                  world->comm);
    for (size_t i = 0; i < count && world->rank == 0; i++)
        values[i] = 0;
}

bool world_agree(const struct world *world, struct error *error) {
    /* The minimum of this key puts failed ranks before stopped ones, and those before the rest. */
    uint64_t size = (uint64_t)world->size;
    uint64_t precedence = error->status == STATUS_OK ? 2 : error->status == STATUS_STOPPED;
    uint64_t first = precedence * size + (uint64_t)world->rank;
    world_reduce(world, MPI_MIN, &first, 1);
    if (first >= 2 * size)
        return true;
    broadcast_from(world, (int)(first % size), (uint8_t *)error, sizeof *error);
    return false;
}

bool world_broadcast_buffer(const struct world *world, struct buffer *bytes, struct error *error) {
    uint64_t length = bytes->length;
    world_broadcast(world, &length, sizeof length);
    if (world->rank != 0) {
        bytes->length = 0;
        buffer_extend(bytes, length);
    }
    buffer_check(bytes, error);
    if (!world_agree(world, error))
        return false;
    world_broadcast(world, bytes->data, length);
    return true;
}

bool world_concatenate(const struct world *world, struct buffer *bytes, struct error *error) {
    uint64_t total = bytes->length;
    world_reduce(world, MPI_SUM, &total, 1);
    struct buffer layout = {0}; /* int: the lengths of the ranks' parts, then their offsets */
    if (total > INT_MAX)
        fail(error, "the list of inputs exceeds 2 GiB; scan them in several jobs, or pack them");
    else if (bytes->failed || (total != 0 && !buffer_room(bytes, total - bytes->length)) ||
             !buffer_extend(&layout, 2 * sizeof(int) * (size_t)world->size))
        fail_memory(error);
    bool ok = world_agree(world, error);
    if (ok && layout.data && total != 0) {
        int *lengths = BUFFER_ITEMS(&layout, int), *offsets = lengths + world->size;
        const int own = (int)bytes->length;
        CALL_AND_WAIT(MPI_Iallgather, &own, 1, MPI_INT, lengths, 1, MPI_INT, world->comm);
        for (int rank = 1; rank < world->size; rank++)
            offsets[rank] = offsets[rank - 1] + lengths[rank - 1];
        memmove(bytes->data + offsets[world->rank], bytes->data, bytes->length);
        CALL_AND_WAIT(MPI_Iallgatherv, MPI_IN_PLACE, 0, MPI_BYTE, bytes->data, lengths, offsets,
                      MPI_BYTE, world->comm);
    }
    bytes->length = ok ? total : 0;
    buffer_free(&layout);
    return ok;
}

bool world_collect(const struct world *world, struct slice item, struct buffer *items,
                   struct error *error) {
    items->length = 0;
    if (world->rank == 0 && !buffer_extend(items, item.length * (size_t)world->size))
        fail_memory(error);
    if (!world_agree(world, error))
        return false;
    CALL_AND_WAIT(MPI_Igather, item.data, (int)item.length, MPI_BYTE, items->data, (int)item.length,
                  MPI_BYTE, 0, world->comm);
    return true;
}

bool world_poll(const struct world *world, int from, struct buffer *store,
                struct message *message) {
    MPI_Status status;
    int arrived = 0, length;
    mpi_must(MPI_Iprobe(from, MPI_ANY_TAG, world->comm, &arrived, &status));
    if (!arrived)
        return false;
    mpi_must(MPI_Get_count(&status, MPI_BYTE, &length));
    uint8_t *room = buffer_room(store, (size_t)length);
    *message = (struct message){status.MPI_SOURCE, status.MPI_TAG, {room, (size_t)length}};
    /* Without room the message is truncated to nothing, and MPI's error for that is ignored. */
    int code = MPI_Recv(room, room ? length : 0, MPI_BYTE, message->from, message->tag, world->comm,
                        MPI_STATUS_IGNORE);
    mpi_must(room ? code : MPI_SUCCESS);
    return true;
}

size_t world_exchange(const struct world *world, int to, struct slice bytes, int from,
                      struct buffer *received) {
    MPI_Request request;
    bool fits = bytes.length <= INT_MAX;
    mpi_must(MPI_Isend(bytes.data, fits ? (int)bytes.length : 0, MPI_BYTE, to,
                       fits ? TAG_MESSAGE : TAG_TOO_LONG, world->comm, &request));
    struct message message = {0};
    if (received) {
        received->length = 0;
        WAIT_UNTIL(from == MPI_PROC_NULL || world_poll(world, from, received, &message));
        received->length = message.bytes.data ? message.bytes.length : 0;
        received->failed |= message.tag == TAG_TOO_LONG;
    }
    WAIT_UNTIL(mpi_is_complete(&request));
    return message.bytes.length;
}

/* Extends `nearer` by `further`, the value of ranks that lie further away on that side. */
static void extend(struct buffer *nearer, struct slice further, enum side side,
                   combine_function *combine) {
    struct buffer combined = {0};
    if (side == EARLIER_RANKS)
        combine(further, buffer_slice(nearer), &combined);
    else
        combine(buffer_slice(nearer), further, &combined);
    combined.failed |= nearer->failed;
    buffer_free(nearer);
    *nearer = combined;
}

static int rank_or_none(const struct world *world, int64_t rank) {
    return rank >= 0 && rank < world->size ? (int)rank : MPI_PROC_NULL;
}

/* This is a scan by recursive doubling. `inclusive` is the result with this rank's value added. */
void world_combine(const struct world *world, enum side side, struct slice value,
                   combine_function *combine, struct buffer *result) {
    struct buffer inclusive = {0}, further = {0};
    buffer_assign(&inclusive, value);
    result->length = 0;
    for (int64_t distance = 1; distance < world->size; distance *= 2) {
        int from = rank_or_none(world, world->rank + side * distance);
        int to = rank_or_none(world, world->rank - side * distance);
        world_exchange(world, to, buffer_slice(&inclusive), from, &further);
        if (from == MPI_PROC_NULL)
            continue;
        extend(&inclusive, buffer_slice(&further), side, combine);
        extend(result, buffer_slice(&further), side, combine);
    }
    result->failed |= inclusive.failed || further.failed;
    buffer_free(&inclusive);
    buffer_free(&further);
}

/* The ranks of a communicator, and the ways in which they exchange bytes.
 *
 * A rank that fails must not leave the others waiting. It goes on to the next world_agree, where
 * all learn of the error and leave together. Each function here that takes an error calls
 * world_agree. A failure of MPI itself leaves no way to agree, and aborts the job. */
#ifndef KMPSCAN_CLUSTER_WORLD_H
#define KMPSCAN_CLUSTER_WORLD_H

#include "base/buffer.h"

#include <mpi.h>

struct world {
    MPI_Comm comm;
    int rank, size;
};

/* These abort the job if an MPI call has failed, or if a buffer could not grow. */
void mpi_must(int code);
void must_have_memory(const struct buffer *buffer);
/* Yields the CPU between two polls, or sleeps once `polls`, which starts at 0, has grown large.
 * MPI's blocking calls would spin instead, and starve other ranks on the same CPU. */
void mpi_pause(unsigned *polls);
bool mpi_is_complete(MPI_Request *request);

#define WAIT_UNTIL(condition) for (unsigned polls = 0; !(condition); mpi_pause(&polls))
/* Calls a non-blocking MPI function, given all arguments but the request, and waits for it. */
#define CALL_AND_WAIT(function, ...)                                                               \
    do {                                                                                           \
        MPI_Request request;                                                                       \
        mpi_must(function(__VA_ARGS__, &request));                                                 \
        WAIT_UNTIL(mpi_is_complete(&request));                                                     \
    } while (0)

/* Describes the communicator, and makes its calls return errors for mpi_must to report. */
struct world world_of(MPI_Comm comm);
/* Tells whether an item is this rank's when `count` are divided into equal, contiguous shares. */
bool world_owns_item(const struct world *world, uint64_t index, uint64_t count);

/* The functions from here to world_combine are collective. */

/* Returns true if no rank has an error. Otherwise all ranks get the error of the lowest rank that
 * has failed, or, if none has, of the lowest that was stopped. */
MUST_USE bool world_agree(const struct world *world, struct error *error);

/* Both send from rank 0. The other ranks need not know the length of a buffer. */
void world_broadcast(const struct world *world, void *data, size_t length);
MUST_USE bool world_broadcast_buffer(const struct world *world, struct buffer *bytes,
                                     struct error *error);
/* Replaces each rank's bytes by those of all ranks, in rank order. */
MUST_USE bool world_concatenate(const struct world *world, struct buffer *bytes,
                                struct error *error);
/* Gives rank 0 an array of all ranks' items, which must be of one length. */
MUST_USE bool world_collect(const struct world *world, struct slice item, struct buffer *items,
                            struct error *error);
/* Both work in place. The first is MPI_Allreduce; the second sums the earlier ranks' values. */
void world_reduce(const struct world *world, MPI_Op operation, uint64_t *values, size_t count);
void world_sum_before(const struct world *world, uint64_t *values, size_t count);

enum side { EARLIER_RANKS = -1, LATER_RANKS = 1 };
typedef void combine_function(struct slice earlier, struct slice later, struct buffer *combined);
/* Combines the values of all ranks on one side of this one, as MPI_Exscan would if values could
 * vary in length. The result is empty if there is no such rank, and `failed` if memory ran out. */
void world_combine(const struct world *world, enum side side, struct slice value,
                   combine_function *combine, struct buffer *result);

struct message {
    int from, tag;
    struct slice bytes;
};

/* Receives a message into the spare room of `store`, or returns false if none has arrived. If
 * memory runs out, the message's data is NULL and store->failed is set. */
bool world_poll(const struct world *world, int from, struct buffer *store, struct message *message);
/* Sends and receives like MPI_Sendrecv. Either peer may be MPI_PROC_NULL, and `received` may be
 * NULL if `from` is. A message that is too long for memory or for MPI is dropped, and sets
 * received->failed. Returns the length that arrived, even if it was dropped. */
size_t world_exchange(const struct world *world, int to, struct slice bytes, int from,
                      struct buffer *received);

#endif

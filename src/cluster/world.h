/* The ranks, and the ways in which they talk. Unless noted, every rank must make each call.
 *
 * A rank that fails goes on to the next agreement, where all learn of it and leave together. A
 * failure of MPI's own messaging leaves no way to agree, and aborts the job. */
#ifndef KMPSCAN_CLUSTER_WORLD_H
#define KMPSCAN_CLUSTER_WORLD_H

#include "base/buffer.h"

#include <mpi.h>

struct world {
    MPI_Comm comm;
    int rank;
    int size;
};

struct world world_of(MPI_Comm comm);
void mpi_must(int code);
/* Aborts the job if the buffer could not grow. For a rank that cannot tell the others. */
void must_have_memory(const struct buffer *buffer);
/* One rank. Yields and then sleeps while it waits: MPI would spin, and starve ranks on its core. */
void mpi_wait(MPI_Request *request);
void mpi_pause(unsigned *rounds_waited);

/* Afterwards all ranks hold the same error, or none: the lowest rank's, where a failure counts for
 * more than having been stopped. True if there is none. */
MUST_USE bool world_agree(const struct world *world, struct error *error);

/* From rank 0. */
void world_broadcast(const struct world *world, void *data, size_t length);
/* The same for bytes of any length; includes an agreement. */
MUST_USE bool world_share(const struct world *world, struct buffer *bytes, struct error *error);
/* Replaces each rank's bytes by those of all, in rank order; includes an agreement. */
MUST_USE bool world_concatenate(const struct world *world, struct buffer *bytes,
                                struct error *error);
/* Gives rank 0 an array of each rank's item; includes an agreement. */
MUST_USE bool world_collect(const struct world *world, struct slice item, struct buffer *items,
                            struct error *error);

void world_reduce(const struct world *world, MPI_Op operation, uint64_t *values, size_t count);
/* Replaces the values by the sums of those of the earlier ranks. */
void world_sum_before(const struct world *world, uint64_t *values, size_t count);

typedef void combine_function(struct slice earlier, struct slice later, struct buffer *combined);
/* The combination of all earlier ranks' values, in log2(ranks) rounds; empty on rank 0. A failed
 * allocation shows in `before`. */
void world_combine_before(const struct world *world, struct slice value, combine_function *combine,
                          struct buffer *before);

/* The same for all later ranks; empty on the last. */
void world_combine_after(const struct world *world, struct slice value, combine_function *combine,
                         struct buffer *after);

/* Between two ranks; either peer may be MPI_PROC_NULL. A message that finds no memory, or is too
 * long for MPI, is dropped and shows in `received`, which may be NULL with no peer to hear from.
 * Returns the length of what came, dropped or not. */
size_t world_exchange(const struct world *world, int to, struct slice message, int from,
                      struct buffer *received);

#endif

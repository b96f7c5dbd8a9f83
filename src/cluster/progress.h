/* While the ranks scan, rounds of a non-blocking sum tell each how the others fare: how far they
 * are, and whether one has failed or been told to stop. Rank 0 prints the progress. */
#ifndef KMPSCAN_CLUSTER_PROGRESS_H
#define KMPSCAN_CLUSTER_PROGRESS_H

#include "cluster/world.h"

struct standing {
    double cost, bytes; /* done so far */
    double stopping, failed, finished;
};

struct progress {
    const struct world *world;
    double total_cost;
    bool quiet;
    struct standing own; /* the caller keeps this current */
    struct standing all; /* summed over the ranks, as of the last round */
    struct standing summing;
    MPI_Request request;
    double started, next_round, next_report;
};

void progress_start(struct progress *progress, const struct world *world, double total_cost,
                    bool quiet);
/* Never waits. Once all.finished equals the number of ranks, there must be no further call. */
void progress_poll(struct progress *progress, double now);

struct short_text {
    char text[32];
};

struct short_text describe_bytes(double bytes);
struct short_text describe_seconds(double seconds);

#endif

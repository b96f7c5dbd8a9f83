/* While the ranks scan, rounds of a non-blocking reduction tell each how the others fare: how far
 * they are, who has most left, and whether one has failed or been told to stop. Rank 0 prints the
 * progress. */
#ifndef KMPSCAN_CLUSTER_PROGRESS_H
#define KMPSCAN_CLUSTER_PROGRESS_H

#include "checkpoint/span.h"
#include "cluster/world.h"

enum { MOST_STRAGGLERS = 16 };

struct straggler {
    double seconds_left; /* 0: none */
    int64_t rank;
};

struct progress_state {
    double cost, bytes;                           /* done so far */
    int64_t stopping, failed, finished;           /* ranks */
    struct position cutoff;                       /* nothing from here on can change the result */
    struct straggler stragglers[MOST_STRAGGLERS]; /* the slowest first */
};

static const struct position NO_CUTOFF = {UINT64_MAX, 0};

struct progress {
    const struct world *world;
    double total_cost;
    bool quiet;
    struct progress_state own; /* the caller keeps this current */
    struct progress_state all; /* over the ranks, as of the last round */
    struct progress_state summing;
    MPI_Request request;
    MPI_Datatype type;
    MPI_Op operation;
    double started, next_round, next_report;
};

void progress_start(struct progress *progress, const struct world *world, double total_cost,
                    bool quiet);
/* Never waits. True if a round has just ended; the next then begins no sooner than the next call.
 * Once all.finished equals the number of ranks, there must be no further call. */
bool progress_poll(struct progress *progress, double now);
void progress_end(struct progress *progress);

/* Of a phase before the scan, whose progress one rank knows. Zero `next_report`. */
struct phase_progress {
    const char *name;
    double started, next_report;
};

/* One rank. Prints a line if one is due. */
void progress_report_phase(struct phase_progress *phase, double share);

struct short_text {
    char text[32];
};

struct short_text describe_bytes(double bytes);
struct short_text describe_seconds(double seconds);

#endif

/* Tells each rank during the scan how far the others are, which have most work left, and whether
 * one has failed or been told to stop. Each round of this is one non-blocking reduction. Rank 0
 * prints the progress for the user. */
#ifndef KMPSCAN_CLUSTER_PROGRESS_H
#define KMPSCAN_CLUSTER_PROGRESS_H

#include "checkpoint/span.h"
#include "cluster/world.h"

enum { MOST_STRAGGLERS = 16 };

struct straggler {
    double seconds_left; /* 0 marks an empty slot */
    int64_t rank;
};

/* The state of one rank, or the combined states of all. */
struct progress_state {
    double cost, bytes;                           /* scanned so far */
    int64_t stopping, failed, finished;           /* numbers of ranks */
    struct position max_hits_end;                 /* --max-hits needs nothing from here on */
    struct straggler stragglers[MOST_STRAGGLERS]; /* the slowest first */
};

static const struct position NO_MAX_HITS_END = {UINT64_MAX, 0};

/* The times that pace the reports of one phase. `next_report` starts at 0. */
struct phase_progress {
    double started, next_report;
};

struct progress {
    const struct world *world;
    double total_cost;
    bool quiet;
    struct progress_state own;       /* kept up to date by the caller */
    struct progress_state all;       /* the result of the last round */
    struct progress_state in_flight; /* MPI's buffer during a round */
    MPI_Request request;
    MPI_Datatype type;
    MPI_Op operation;
    struct phase_progress phase;
    double next_round;
};

void progress_start(struct progress *progress, const struct world *world, double total_cost,
                    bool quiet);
/* Starts or advances a round without waiting. Returns true if the round has ended; the next one
 * starts in a later call. Once all.finished equals the number of ranks, it must not be called. */
bool progress_poll(struct progress *progress, double now);
void progress_end(struct progress *progress);
/* Prints what fraction of a phase before the scan is done, if a report is due. One rank calls it.
 */
void progress_report_phase(struct phase_progress *phase, const char *name, double fraction);

struct short_text {
    char text[32];
};

/* These round an amount for a message, as in "1.5 GB" or "3 min". */
struct short_text describe_bytes(double bytes);
struct short_text describe_seconds(double seconds);

#endif

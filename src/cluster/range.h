/* The scan phase of one rank. It scans its range piece by piece, and then steals work from slower
 * ranks. Meanwhile it writes checkpoints, and listens for signals and for the others' failures. */
#ifndef KMPSCAN_CLUSTER_RANGE_H
#define KMPSCAN_CLUSTER_RANGE_H

#include "checkpoint/journal.h"
#include "cluster/job.h"
#include "cluster/metrics.h"
#include "cluster/plan.h"
#include "scan/search_setup.h"

struct range {
    const struct world *world;
    const struct job *job;
    const struct catalogue *catalogue;
    const struct search_setup *setup;
    const struct plan *plan;
    struct journal *journal;
    struct access_point_store *access_points;
    struct metrics *metrics; /* the scan adds to its times, since a file may be scanned again */
    bool saw_fasta;          /* the scan sets this */
};

/* All ranks call this and get the same error. A rank that enters with an error scans nothing. */
MUST_USE bool range_scan(struct range *range, struct error *error);

#endif

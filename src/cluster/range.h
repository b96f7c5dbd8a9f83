/* Scans one rank's range, and then parts of slower ranks': piece after piece, with checkpoints,
 * until all is done or the job is told to stop. */
#ifndef KMPSCAN_CLUSTER_RANGE_H
#define KMPSCAN_CLUSTER_RANGE_H

#include "checkpoint/journal.h"
#include "cluster/job.h"
#include "cluster/plan.h"
#include "cluster/world.h"
#include "scan/search_setup.h"

struct range {
    const struct world *world;
    const struct job *job;
    const struct catalogue *catalogue;
    const struct search_setup *setup;
    const struct plan *plan;
    struct journal *journal;
    struct access_point_store *access_points;

    double seconds; /* until this rank was done, without the wait for the others */
    double checkpoint_seconds, cpu_seconds;
    bool saw_fasta;
};

/* Collective, and ends in an agreement. A rank that enters with an error only takes part in that.
 */
MUST_USE bool range_scan(struct range *range, struct error *error);

#endif

/* A view of what a search has left on one rank, for the phase that writes the result. */
#ifndef KMPSCAN_CLUSTER_FOUND_H
#define KMPSCAN_CLUSTER_FOUND_H

#include "checkpoint/workspace.h"
#include "cluster/job.h"
#include "cluster/metrics.h"
#include "corpus/catalogue.h"
#include "scan/stitch.h"

struct found {
    const struct world *world;
    const struct job *job;
    const struct catalogue *catalogue;
    const struct workspace *workspace;
    const struct needles *needles; /* `pack` has none, so their count is 0 */
    const struct stitch *stitch;
    struct metrics *metrics; /* the writing phase adds the counts of what it writes */
};

/* Returns a reader of this rank's selected rows. If `seen` is NULL, it leaves out --max-hits. */
static inline struct selector found_rows(const struct found *found, uint64_t *seen) {
    return (struct selector){{&found->stitch->extents, .needles = found->needles},
                             &found->job->result.select,
                             .seen = seen};
}

#endif

/* Gives all ranks the work that earlier runs of the job have saved in checkpoints. */
#ifndef KMPSCAN_CLUSTER_RESUME_H
#define KMPSCAN_CLUSTER_RESUME_H

#include "checkpoint/checkpoint.h"
#include "checkpoint/journal.h"
#include "cluster/world.h"

/* This is the same on all ranks, but for `changes`. Start with it zeroed, and free its buffers. */
struct earlier_work {
    struct buffer spans;        /* struct span, in order */
    struct buffer unsplittable; /* strings: the files that have turned out to need a single rank */
    struct buffer rescanned;    /* strings: those of them that did so in this run */
    struct buffer changes;      /* findings on the files that differ from the plan, on rank 0 */
};

/* Rank 0 starts the job's checkpoints and broadcasts the workspace. With `resume`, the ranks then
 * get the planned catalogue, and share the reading and checking of earlier spans. It is collective,
 * and all get the same error. */
MUST_USE bool resume_begin(const struct world *world, const struct checkpoint_job *job, bool resume,
                           struct earlier_work *earlier, struct error *error);

/* After a stop, the ranks spend a few seconds on the fingerprints that the catalogue lacks, so that
 * those files may grow until the job resumes. It is collective, and all get the same error. */
MUST_USE bool resume_save_fingerprints(const struct world *world, const struct workspace *workspace,
                                       const struct catalogue *catalogue, struct error *error);

/* From now on, each of these units (uint64_t) goes whole to one rank. This saves that choice, and
 * all that the journal has finished. Every rank must pass the same units. */
void resume_stop_splitting(struct earlier_work *earlier, const struct catalogue *catalogue,
                           const struct buffer *units, struct journal *journal,
                           struct error *error);

#endif

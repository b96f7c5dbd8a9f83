/* Starts a job's checkpoints, and finds the work that earlier runs of it have finished. */
#ifndef KMPSCAN_CHECKPOINT_CHECKPOINT_H
#define KMPSCAN_CHECKPOINT_CHECKPOINT_H

#include "checkpoint/workspace.h"
#include "cluster/plan.h"
#include "cluster/world.h"

/* Rank 0. Sets the workspace's job hash. With `resume`, `marks` gets the names of the checkpoints
 * to go on from, and a changed job is refused; any others are removed. */
MUST_USE bool checkpoint_begin(struct workspace *workspace, const struct buffer *manifest,
                               bool resume, struct buffer *marks, struct error *error);

/* Collective. The ranks share the reading and checking, and all get the ordered spans. */
MUST_USE bool checkpoint_load(const struct world *world, const struct workspace *workspace,
                              const struct catalogue *catalogue, struct buffer *marks,
                              struct buffer *spans, struct error *error);

/* Each rank, once its spools are synced. */
MUST_USE bool checkpoint_write_mark(const struct workspace *workspace, int rank,
                                    const struct buffer *spans, struct error *error);

#endif

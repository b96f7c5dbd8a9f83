/* The collective side of checkpoints. Each call ends in an agreement. */
#ifndef KMPSCAN_CLUSTER_RESUME_H
#define KMPSCAN_CLUSTER_RESUME_H

#include "cluster/run.h"

/* Needs the catalogue, and on rank 0 the workspace and the manifest. Gives all ranks the workspace,
 * and the spans that earlier runs have finished; they share the reading and checking of those. */
MUST_USE bool resume_begin(struct run *run, const struct buffer *manifest, struct error *error);

/* Gives each of these units (uint64_t, the same on all ranks) whole to one rank from now on, and
 * saves that choice together with all that is finished. */
MUST_USE bool resume_stop_splitting(struct run *run, const struct buffer *units,
                                    struct error *error);

#endif

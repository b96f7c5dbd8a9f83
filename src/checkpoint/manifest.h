/* All that a checkpoint depends on, as strings in pairs: what it is, and its value. */
#ifndef KMPSCAN_CHECKPOINT_MANIFEST_H
#define KMPSCAN_CHECKPOINT_MANIFEST_H

#include "cluster/job.h"
#include "corpus/catalogue.h"
#include "pattern/set.h"

/* Without patterns, the job is a pack. */
void manifest_describe(const struct job *job, const struct pattern_set *patterns,
                       const struct catalogue *catalogue, struct buffer *manifest);

/* Appends, as text, the first thing in which the manifests differ. False if there is none. */
MUST_USE bool manifest_find_change(struct slice stored, struct slice current,
                                   struct buffer *change);

#endif

/* Compares the manifest of an old checkpoint with the job as it is now. */
#ifndef KMPSCAN_CHECKPOINT_UPGRADE_MANIFESTS_H
#define KMPSCAN_CHECKPOINT_UPGRADE_MANIFESTS_H

#include "checkpoint/checkpoint.h"

/* Appends to `units`, for each unit of the old manifest, its number in the catalogue or NO_UNIT
 * (uint64_t). It appends none if the release got all rows of such a job wrong. If the job has
 * changed, this describes the change in `change` and returns false. */
MUST_USE bool old_manifest_match(const struct stored_file *old, const struct checkpoint_job *job,
                                 struct buffer *units, struct buffer *change);

#endif

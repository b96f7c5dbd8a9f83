/* Checkpoints of version 1, which release 1.0 wrote. Their marks and spools are read as they are.
 * But that release read some inputs wrongly, and its work on those must not count. */
#ifndef KMPSCAN_CHECKPOINT_VERSION1_H
#define KMPSCAN_CHECKPOINT_VERSION1_H

#include "checkpoint/span.h"

/* Appends to `units`, for each unit of the stored manifest, its number in the catalogue, or NO_UNIT
 * (uint64_t). Where the job has changed, it appends that to `change` as text and returns false. */
MUST_USE bool version1_match(struct slice stored, struct slice current,
                             const struct catalogue *catalogue, struct buffer *units,
                             struct buffer *change);

/* Whether release 1.0 read a matched unit as this one does. It may look into the file. */
bool version1_read_alike(const struct corpus_policy *policy, const struct unit *unit);

#endif

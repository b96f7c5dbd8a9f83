/* Knows which inputs the earlier releases read wrongly, so that their work on those is not used. */
#ifndef KMPSCAN_CHECKPOINT_UPGRADE_INPUTS_H
#define KMPSCAN_CHECKPOINT_UPGRADE_INPUTS_H

#include "corpus/catalogue.h"
#include "corpus/policy.h"

/* Opens the unit, and returns whether the release that wrote this version of checkpoint is sure to
 * have read it as today's does. */
bool old_release_read_rightly(uint64_t version, const struct corpus_policy *policy,
                              const struct unit *unit);

#endif

/* Converts the checkpoints of earlier releases, so that the rest of the program knows only today's
 * version. Releases 1.0, 1.1 and 1.2 wrote versions 1, 2 and 3. */
#ifndef KMPSCAN_CHECKPOINT_UPGRADE_UPGRADE_H
#define KMPSCAN_CHECKPOINT_UPGRADE_UPGRADE_H

#include "checkpoint/checkpoint.h"

/* Rank 0 rewrites an old checkpoint in place, if there is one, without the pieces that its release
 * got wrong. A changed job is refused first. After an interruption, the next call goes on. */
MUST_USE bool checkpoint_upgrade(const struct checkpoint_job *job, struct error *error);

#endif

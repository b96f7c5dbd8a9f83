/* Converts the checkpoints of earlier releases, so that the rest of the program knows only today's
 * version. Release 1.0 wrote version 1, and release 1.1 wrote version 2. */
#ifndef KMPSCAN_CHECKPOINT_UPGRADE_UPGRADE_H
#define KMPSCAN_CHECKPOINT_UPGRADE_UPGRADE_H

#include "checkpoint/checkpoint.h"

/* For rank 0. If the work folder holds an old checkpoint, this rewrites it in place, without the
 * pieces that its release got wrong. It refuses a changed job before it touches anything. If it is
 * interrupted, the next call goes on from there. */
MUST_USE bool checkpoint_upgrade(const struct checkpoint_job *job, struct error *error);

#endif

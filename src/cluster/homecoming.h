/* Brings the spans that helpers have scanned to the rank in whose range they lie, so that the
 * stitch and the write see contiguous ranges. They travel by MPI: no rank reads another's files. */
#ifndef KMPSCAN_CLUSTER_HOMECOMING_H
#define KMPSCAN_CLUSTER_HOMECOMING_H

#include "checkpoint/journal.h"
#include "cluster/mailbox.h"

/* Collective; ends in an agreement. */
MUST_USE bool homecoming(struct mailbox *mailbox, struct journal *journal, struct error *error);

#endif

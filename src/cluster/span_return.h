/* Brings the spans that thieves have scanned to the rank in whose range they lie, so that the
 * stitch and the write see contiguous ranges. They travel by MPI: no rank reads another's files. */
#ifndef KMPSCAN_CLUSTER_SPAN_RETURN_H
#define KMPSCAN_CLUSTER_SPAN_RETURN_H

#include "checkpoint/journal.h"
#include "cluster/mailbox.h"

/* Collective; ends in an agreement. */
MUST_USE bool spans_return_to_owners(struct mailbox *mailbox, struct journal *journal,
                                     struct error *error);

#endif

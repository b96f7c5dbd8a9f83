/* After work stealing, brings each span that a thief has scanned to its owner, the rank in whose
 * range it lies, so that the stitch and the output see contiguous ranges. The spans travel by MPI,
 * so no rank reads another's files. */
#ifndef KMPSCAN_CLUSTER_SPAN_RETURN_H
#define KMPSCAN_CLUSTER_SPAN_RETURN_H

#include "checkpoint/journal.h"
#include "cluster/mailbox.h"

/* The call is collective, and all ranks return the same error. */
MUST_USE bool spans_return_to_owners(struct mailbox *mailbox, struct journal *journal,
                                     struct error *error);

#endif

/* What a command writes: its result, its summary and its work folder. */
#ifndef KMPSCAN_CLI_DELIVERABLES_H
#define KMPSCAN_CLI_DELIVERABLES_H

#include "cli/request.h"
#include "cluster/run.h"
#include "output/destination.h"

struct deliverables {
    struct destination results[2]; /* the second is that of --output-mate */
    size_t result_count;
    struct destination summary;
    bool has_summary;
};

/* Collective. Checks that the deliverables can be written and are no inputs, claims the work
 * folder, and surveys the corpora. */
MUST_USE bool deliverables_prepare(struct deliverables *deliverables, struct run *run,
                                   const struct request *request, struct error *error);
/* Rank 0. Writes the summary, and then moves the result and it into place. */
MUST_USE bool deliverables_publish(struct deliverables *deliverables, const struct buffer *summary,
                                   struct error *error);
/* Collective. Frees the run, and removes what is not to be kept. */
void deliverables_release(struct deliverables *deliverables, struct run *run, bool job_is_done);

#endif

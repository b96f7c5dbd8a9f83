/* What a command writes: its result, its summary and its work folder. */
#ifndef KMPSCAN_CLI_JOB_OUTPUTS_H
#define KMPSCAN_CLI_JOB_OUTPUTS_H

#include "cli/request.h"
#include "cluster/run.h"
#include "output/destination.h"

struct job_outputs {
    struct destination results[2]; /* the second is that of --output-mate */
    size_t result_count;
    struct destination summary;
    bool has_summary;
};

/* Collective. Checks that the outputs can be written and are no inputs, claims the work
 * folder, and surveys the corpora. */
MUST_USE bool job_outputs_prepare(struct job_outputs *outputs, struct run *run,
                                  const struct request *request, struct error *error);
/* Rank 0. Writes the summary, and then moves the result and it into place. */
MUST_USE bool job_outputs_publish(struct job_outputs *outputs, const struct buffer *summary,
                                  struct error *error);
/* Collective. Frees the run, and removes what is not to be kept. */
void job_outputs_release(struct job_outputs *outputs, struct run *run, bool job_is_done);

#endif

/* Prepares, publishes and cleans up what a command writes: its results, summary and work folder. */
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

/* All ranks call this. It checks that the outputs can be written and are no inputs, claims the work
 * folder, and lists the corpora in the run's catalogue. */
MUST_USE bool job_outputs_prepare(struct job_outputs *outputs, struct run *run,
                                  const struct request *request, struct error *error);
/* Rank 0 calls this to write the summary, and then to give all outputs their final names. */
MUST_USE bool job_outputs_publish(struct job_outputs *outputs, const struct buffer *summary,
                                  struct error *error);
/* All ranks call this to free the run, and to remove the files that are not to be kept. */
void job_outputs_release(struct job_outputs *outputs, struct run *run, bool job_is_done);

#endif

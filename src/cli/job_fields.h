/* Sets, describes, broadcasts and frees the fields of struct job, through the table of options. */
#ifndef KMPSCAN_CLI_JOB_FIELDS_H
#define KMPSCAN_CLI_JOB_FIELDS_H

#include "cli/setting.h"
#include "cluster/world.h"

/* Reads the value into its option's field. An option without one is passed over. */
MUST_USE bool job_apply(struct job *job, const struct setting *setting, struct error *error);
/* Whether the option's field is not zeroed. */
bool job_has(const struct job *job, const struct option_spec *option);

/* Adds each option that affects the result to a checkpoint's manifest, which --resume compares. */
void job_describe_options(const struct job *job, struct buffer *manifest);

/* Gives all ranks the job that rank 0 has read, and its error if it has one. */
MUST_USE bool job_broadcast(const struct world *world, struct job *job, struct error *error);
void job_free(struct job *job);

#endif

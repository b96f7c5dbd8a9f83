/* Builds a job from its settings: it applies them, works out the defaults that depend on other
 * options, and refuses what is contradictory. */
#ifndef KMPSCAN_CLI_JOB_BUILDER_H
#define KMPSCAN_CLI_JOB_BUILDER_H

#include "cli/setting.h"

/* Fills a zeroed job from a list of struct setting. Patterns and corpora are passed over. */
MUST_USE bool job_from_settings(enum command command, const struct buffer *settings,
                                struct job *job, struct error *error);

/* Refuses rules that cannot hold for these patterns. */
MUST_USE bool job_check_patterns(const struct job *job, const struct pattern_set *patterns,
                                 struct error *error);

#endif

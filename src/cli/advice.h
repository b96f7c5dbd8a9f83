/* Notes on standard error about how a job went, and how it could go better. */
#ifndef KMPSCAN_CLI_ADVICE_H
#define KMPSCAN_CLI_ADVICE_H

#include "cli/pattern_advice.h"
#include "cluster/run.h"

/* Says at once what would make a long job shorter. Any rank may call it, and only rank 0 prints. */
void advice_before_scan(const struct run *run);
/* Names the damaged and the unsearched inputs, and gives the other hints. Only rank 0 calls it. */
void advice_after_scan(const struct run *run);
/* Warns if no record has room for the pattern. */
void advice_on_length(const struct longest_pattern *pattern, const struct metrics *total);

#endif

/* Notes on how a job went, and how it could go better. Rank 0 calls these. */
#ifndef KMPSCAN_CLI_ADVICE_H
#define KMPSCAN_CLI_ADVICE_H

#include "cluster/run.h"

/* Says at once what would make a long job shorter. Any rank may call this one. */
void advice_before_scan(const struct run *run);
/* Names the damaged and the unsearched inputs, and gives the remaining hints. */
void advice_after_scan(const struct run *run);

#endif

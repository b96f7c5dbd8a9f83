/* Finds entries into the plain gzip files that are too large for one rank, before the plan. */
#ifndef KMPSCAN_CLUSTER_GZIP_ACCESS_GZIP_ACCESS_H
#define KMPSCAN_CLUSTER_GZIP_ACCESS_GZIP_ACCESS_H

#include "cluster/run.h"

/* Collective; ends in an agreement. Sets the entries of the catalogue's units. */
MUST_USE bool entry_survey(struct run *run, struct error *error);

#endif

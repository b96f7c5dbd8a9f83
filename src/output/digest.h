/* A hash of the rows of all ranks, with which `compare` checks that the strategies agree. */
#ifndef KMPSCAN_OUTPUT_DIGEST_H
#define KMPSCAN_OUTPUT_DIGEST_H

#include "cluster/found.h"

/* Collective; ends in an agreement. The digest depends on the order of the rows, and not on which
 * rank has which. This also sets the number of hits in the metrics. */
MUST_USE bool digest_of_rows(const struct found *found, uint64_t *digest, struct error *error);

#endif

/* Hashes the rows of all ranks, so that `compare` can check that the strategies agree. */
#ifndef KMPSCAN_OUTPUT_DIGEST_H
#define KMPSCAN_OUTPUT_DIGEST_H

#include "cluster/found.h"

/* This is collective, and gives all ranks the same error. The digest depends on the order of the
 * rows, but not on which rank has which. This also sets the number of hits in the metrics. */
MUST_USE bool digest_of_rows(const struct found *found, uint64_t *digest, struct error *error);

#endif

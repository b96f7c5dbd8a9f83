/* Turns the hits of all ranks into rows of counts, for --count and --count-by.
 *
 * A group is the hits that agree in file and record, as far as --count-by names those. Each rank
 * counts the consecutive hits of a group together (see partial_counts.h). Rank 0 spools all these
 * partial counts, and adds up those of each group at the place of its first. */
#ifndef KMPSCAN_OUTPUT_GROUPS_H
#define KMPSCAN_OUTPUT_GROUPS_H

#include "cluster/found.h"

/* Both are collective, and give all ranks the same error. They append to rank 0's `rows`, and add
 * the rank's own hits to its metrics. This one frees `hits`. */
MUST_USE bool count_by_group(const struct found *found, struct selector *hits, struct spool *rows,
                             struct error *error);
/* Gives a row to every pattern, even one without hits. It overwrites this rank's `counts`. */
MUST_USE bool count_by_pattern(const struct found *found, uint64_t *counts, struct spool *rows,
                               struct error *error);

#endif

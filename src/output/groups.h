/* --count-by: from all ranks' hits to one row for each combination that has any.
 *
 * A group is the hits that agree in the chosen ones of file and record. Each rank counts each
 * unbroken series of a group's hits, in a table with a cell for each pattern, strand and number of
 * mismatches. Rank 0 spools all series, and adds up those of one group, in the place of its first.
 */
#ifndef KMPSCAN_OUTPUT_GROUPS_H
#define KMPSCAN_OUTPUT_GROUPS_H

#include "cluster/run.h"

/* Rank 0 has the rows, and the others none. */
struct groups {
    struct spool spool;
    struct buffer extents;
};

/* Collective; ends in an agreement. Sets the run's figure for hits. Free the groups either way. */
MUST_USE bool groups_count(struct run *run, uint64_t *quotas, struct groups *groups,
                           struct error *error);
/* The same for --count: a row for each pattern, from rank 0's counts. */
MUST_USE bool groups_of_patterns(struct run *run, const uint64_t *counts, struct groups *groups,
                                 struct error *error);
struct row_reader groups_rows(const struct run *run, const struct groups *groups);
void groups_free(struct groups *groups);

#endif

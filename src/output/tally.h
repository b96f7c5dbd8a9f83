/* Hits by pattern, across the ranks: for counts, --max-hits, --best and the digest of `compare`. */
#ifndef KMPSCAN_OUTPUT_TALLY_H
#define KMPSCAN_OUTPUT_TALLY_H

#include "output/groups.h"

/* Arrays of uint64_t, one for each pattern. Both are empty without --count and --max-hits. */
struct tally {
    struct buffer quotas; /* the rows that this rank may write */
    struct buffer totals; /* the rows of all ranks */
    struct buffer spent;  /* scratch */
    bool has_groups;      /* counts are written, and not hits */
    struct groups groups;
};

/* Collective; ends in an agreement. Sets the run's metrics for what is counted. */
MUST_USE bool tally_make(struct run *run, struct tally *tally, struct error *error);
/* For one reading of the rows that this rank writes. */
struct row_reader tally_rows(const struct run *run, struct tally *tally);
void tally_free(struct tally *tally);

/* Collective; ends in an agreement. A hash of all ranks' rows that depends on their order and not
 * on how they are shared out. Sets the run's figure for hits. */
MUST_USE bool tally_digest(struct run *run, uint64_t *digest, struct error *error);

#endif

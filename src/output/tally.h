/* Hits by pattern, across the ranks: for --count, --max-hits and the digest of `compare`. */
#ifndef KMPSCAN_OUTPUT_TALLY_H
#define KMPSCAN_OUTPUT_TALLY_H

#include "cluster/run.h"

/* Arrays of uint64_t, one for each pattern. Both are empty without --count and --max-hits. */
struct tally {
    struct buffer quotas; /* the rows that this rank may write */
    struct buffer totals; /* the rows of all ranks */
    struct buffer spent;  /* scratch */
};

/* Collective; ends in an agreement. With --count, sets the run's figure for hits. */
MUST_USE bool tally_make(struct run *run, struct tally *tally, struct error *error);
/* Quotas for one reading of the rows; NULL where there is no limit. */
uint64_t *tally_fresh_quotas(struct tally *tally);
void tally_free(struct tally *tally);

/* Collective; ends in an agreement. A hash of all ranks' rows that depends on their order and not
 * on how they are shared out. Sets the run's figure for hits. */
MUST_USE bool tally_digest(struct run *run, uint64_t *digest, struct error *error);

#endif

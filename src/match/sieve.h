/* From a filter's candidates to hits, in steps: bucket, entry, seed, symbols. A step goes through a
 * whole list without a branch that depends on the tables, so its cache misses overlap. */
#ifndef KMPSCAN_MATCH_SIEVE_H
#define KMPSCAN_MATCH_SIEVE_H

#include "match/filter_run.h"

/* A bucket's entries are listed SIEVE_STEP at a time, whether it has that many or not. */
enum { SIEVE_LENGTH = 512, SIEVE_STEP = 8 };

/* Hits go to the run, and work is taken off its budget. */
struct sieve {
    struct filter_run *run;
    const struct filter *filter;
    size_t count;
    uint32_t indexes[SIEVE_LENGTH + SIEVE_STEP]; /* of entries, and later of their seeds */
    uint32_t positions[SIEVE_LENGTH + SIEVE_STEP];
    uint32_t checks[SIEVE_LENGTH + SIEVE_STEP];
};

static inline void sieve_begin(struct sieve *sieve, struct filter_run *run,
                               const struct filter *filter) {
    sieve->run = run;
    sieve->filter = filter;
    sieve->count = 0;
}

/* Takes what a kernel found from `origin` on. Some of it waits for sieve_flush. */
void sieve_add(struct sieve *sieve, size_t origin, const struct candidates *candidates,
               size_t count);
void sieve_flush(struct sieve *sieve);

#endif

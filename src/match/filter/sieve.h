/* From a filter's candidates to hits, in steps: bucket, entries, comparand. A step goes through a
 * whole list, and prefetches what the next one reads, so that the cache misses overlap. */
#ifndef KMPSCAN_MATCH_FILTER_SIEVE_H
#define KMPSCAN_MATCH_FILTER_SIEVE_H

#include "match/filter/pass.h"

enum { MOST_VISITS = 256 };

/* Hits go to the pass, and work is taken off its budget. */
struct sieve {
    struct filter_pass *pass;
    const struct filter *filter;
    size_t visit_count;
    struct visit visits[MOST_VISITS];
    struct suspects suspects;
};

static inline void sieve_begin(struct sieve *sieve, struct filter_pass *pass,
                               const struct filter *filter) {
    sieve->pass = pass;
    sieve->filter = filter;
    sieve->visit_count = sieve->suspects.count = 0;
}

/* Takes what a kernel found from `origin` on. Some of it waits for sieve_finish. */
void sieve_add(struct sieve *sieve, size_t origin, const struct candidates *candidates,
               size_t count);
void sieve_finish(struct sieve *sieve);

#endif

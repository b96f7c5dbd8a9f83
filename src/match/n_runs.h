/* Skips the runs of N that fill the gaps of genome assemblies, often for millions of bases. No DNA
 * hit starts in one, unless so near its end that the allowed mismatches cover the rest. */
#ifndef KMPSCAN_MATCH_N_RUNS_H
#define KMPSCAN_MATCH_N_RUNS_H

#include "match/hits.h"

/* Returns the first part of the search that may hold hits: it starts after any leading run of N,
 * and ends within the next long one. It is empty only if the whole search can be skipped. */
struct search n_runs_narrow(struct search search, uint32_t mismatches);

#endif

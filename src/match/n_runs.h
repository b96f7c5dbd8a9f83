/* Runs of N, of which assemblies have millions of bases. No hit of a DNA pattern starts in one,
 * unless so near its end that the mismatches allowed cover the rest. */
#ifndef KMPSCAN_MATCH_N_RUNS_H
#define KMPSCAN_MATCH_N_RUNS_H

#include "match/hits.h"

/* The first part of the search that must be searched: it starts after a run at the search's start,
 * and ends within the next long one. It is empty only if all of the search is passed over. */
struct search n_runs_narrow(struct search search, uint32_t mismatches);

#endif

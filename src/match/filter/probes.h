/* Which symbols of a lone seed are compared at every position. */
#ifndef KMPSCAN_MATCH_FILTER_PROBES_H
#define KMPSCAN_MATCH_FILTER_PROBES_H

#include "match/filter/filter.h"
#include "match/profile.h"

struct probe_choice {
    uint32_t offset;           /* in the seed, of a stretch that a kernel can reach over */
    uint8_t at[FILTER_WIDTH];  /* in that stretch, the most telling first */
    double rate[FILTER_WIDTH]; /* the share of positions that pass the probes up to this one */
};

/* A short seed has as many probes as symbols. */
struct probe_choice probes_choose(const struct profile *profile, struct slice symbols);

#endif

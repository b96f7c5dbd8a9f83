/* Which symbols of a lone seed are compared at every position. */
#ifndef KMPSCAN_MATCH_FILTER_RARE_BYTES_H
#define KMPSCAN_MATCH_FILTER_RARE_BYTES_H

#include "match/filter/filter.h"
#include "match/text_model.h"

struct rare_byte_choice {
    uint32_t offset;           /* in the seed, of a stretch that a kernel can reach over */
    uint8_t at[FILTER_WIDTH];  /* in that stretch, the most telling first */
    double rate[FILTER_WIDTH]; /* the share of positions that pass the probes up to this one */
};

/* A short seed has as many probes as symbols. */
struct rare_byte_choice rare_bytes_choose(const struct text_model *model, struct slice symbols);

#endif

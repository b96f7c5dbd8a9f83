/* Chooses the bytes of a single seed that FILTER_RARE_BYTES compares at every position. */
#ifndef KMPSCAN_MATCH_FILTER_RARE_BYTES_H
#define KMPSCAN_MATCH_FILTER_RARE_BYTES_H

#include "match/filter/filter.h"
#include "match/text_model.h"

struct rare_byte_choice {
    uint32_t offset;           /* All lie within KERNEL_REACH of this offset in the seed. */
    uint8_t at[FILTER_WIDTH];  /* These count from `offset`, the most selective first. */
    double rate[FILTER_WIDTH]; /* rate[i] is the share of positions that pass at[0] to at[i]. */
};

/* A seed that is shorter than FILTER_WIDTH fills only as many items as it has symbols. */
struct rare_byte_choice rare_bytes_choose(const struct text_model *model, struct slice symbols);

#endif

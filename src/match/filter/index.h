/* The tables that lead from a key to a filter's entries: the Bloom filter and the buckets. */
#ifndef KMPSCAN_MATCH_FILTER_INDEX_H
#define KMPSCAN_MATCH_FILTER_INDEX_H

#include "match/filter/filter.h"

struct keyed_posting {
    uint32_t key;
    uint32_t posting; /* as yet without its check */
};

/* Completes the filter, whose comparands take `comparand_bytes`, and reorders the entries.
 * Failure shows in blob->failed. */
void filter_index(struct filter *filter, struct buffer *keyed, size_t seed_info_bytes,
                  struct buffer *blob);

#endif

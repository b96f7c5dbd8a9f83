/* Builds the Bloom filter and the buckets, which lead from a key to a filter's postings. */
#ifndef KMPSCAN_MATCH_FILTER_INDEX_H
#define KMPSCAN_MATCH_FILTER_INDEX_H

#include "match/filter/filter.h"

struct keyed_posting {
    uint32_t key;
    uint32_t posting; /* Its fingerprint is still missing. */
};

/* Completes the filter from `keyed`, a list of struct keyed_posting, which it reorders. The
 * filter's seed infos take `seed_info_bytes`. Failure shows in blob->failed. */
void filter_index(struct filter *filter, struct buffer *keyed, size_t seed_info_bytes,
                  struct buffer *blob);

#endif

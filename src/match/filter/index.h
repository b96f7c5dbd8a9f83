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

/* Returns log2 of the number of words in a Bloom filter for so many keys. */
uint32_t bloom_word_bits(enum filter_kind kind, uint64_t insertions);
/* The Bloom filter of FILTER_QGRAMS needs more than the keys, so the caller fills it. */
void filter_add_empty_bloom(struct filter *filter, uint64_t insertions, struct buffer *blob);

#endif

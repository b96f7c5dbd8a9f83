#include "match/filter/index.h"

#include "match/simd/kernels.h"

#include <stdlib.h>

static uint32_t bits_to_count(uint64_t count) {
    uint32_t bits = 1;
    while (bits < 30 && (UINT64_C(1) << bits) < count)
        bits++;
    return bits;
}

/* Large tables are written at random, so the loops prefetch this many postings ahead. */
enum { FAR_AHEAD = 32, AHEAD = 16 };

/* With shared words a key is in two, since it may occur at the first or second of two positions. */
struct bloom_words {
    uint32_t first, second;
};

static inline struct bloom_words words_of(const struct filter *filter, uint32_t key) {
    const uint32_t shift = filter->hashing.word_shift, bases = key * HASH_FIRST_INVERSE;
    if (!filter->hashing.shared_words)
        return (struct bloom_words){key >> shift, key >> shift};
    return (struct bloom_words){
        SHARED_HASH_FROM_FIRST(bases, filter->hashing.mask, filter->stride) >> shift,
        SHARED_HASH_FROM_SECOND(bases, filter->hashing.mask, filter->stride) >> shift};
}

/* With one word for each insertion, about 1 position in 500 is a false positive, and with three
 * insertions a word 1 in 60. That is worth it only to stay in the second-level cache. Small sets
 * get four words for each. Text repeats itself and so reads few words often, which lets q-grams
 * have twice the room. */
uint32_t bloom_word_bits(enum filter_kind kind, uint64_t insertions) {
    enum { FIRST_LEVEL_WORDS = 4096, SECOND_LEVEL_WORDS = 1 << 17 };
    const uint64_t cached = (uint64_t)SECOND_LEVEL_WORDS << (kind == FILTER_QGRAMS);
    uint64_t words = max_u64(min_u64(4 * insertions, FIRST_LEVEL_WORDS),
                             max_u64(min_u64(insertions, cached), insertions / 3));
    return bits_to_count(max_u64(words, 1024));
}

void filter_add_empty_bloom(struct filter *filter, uint64_t insertions, struct buffer *blob) {
    const uint32_t bits = bloom_word_bits(filter->kind, insertions);
    filter->hashing.word_shift = 32 - bits;
    filter->bloom_at = blob_add_zeros(blob, sizeof(uint32_t) << bits);
}

static void add_bloom_filter(struct filter *filter, const struct keyed_posting *postings,
                             size_t count, struct buffer *blob) {
    filter_add_empty_bloom(filter, filter->hashing.shared_words ? 2 * count : count, blob);
    if (blob->failed)
        return;
    uint32_t *bloom = BLOB_AT(blob->data, filter->bloom_at, uint32_t);
    for (size_t i = 0; i < count; i++) {
        struct bloom_words ahead = words_of(filter, postings[min_u64(i + AHEAD, count - 1)].key);
        __builtin_prefetch(&bloom[ahead.first]);
        __builtin_prefetch(&bloom[ahead.second]);
        struct bloom_words own = words_of(filter, postings[i].key);
        uint32_t key_bits = bloom_bits(postings[i].key, filter->hashing.shared_words);
        bloom[own.first] |= key_bits;
        bloom[own.second] |= key_bits;
    }
}

/* Returns the number of buckets. Two to four postings share one, as measured best for a large set.
 * Fewer do where the index of the seed info leaves few bits for the fingerprint. */
static size_t size_buckets(struct filter *filter, size_t count, size_t seed_info_bytes) {
    enum { AMPLE_FINGERPRINT_BITS = 5 };
    if (!filter_key_is_hash(filter))
        return TEDDY_BUCKETS;
    uint64_t last_index = seed_info_bytes >> filter_index_shift(filter);
    filter->fingerprint_mask = (uint32_t)(UINT64_MAX << (64 - __builtin_clzll(last_index | 1)));
    bool ample = __builtin_popcount(filter->fingerprint_mask) >= AMPLE_FINGERPRINT_BITS;
    uint32_t bits = bits_to_count(ample ? count / 4 : count);
    filter->hashing.bucket_shift = 32 - bits;
    return (size_t)1 << bits;
}

static int by_value(const void *left, const void *right) {
    return (*(const uint32_t *)left > *(const uint32_t *)right) -
           (*(const uint32_t *)left < *(const uint32_t *)right);
}

static void sort_bucket(uint32_t *postings, size_t count) {
    enum { FEW = 32 };
    if (count > FEW) {
        qsort(postings, count, sizeof *postings, by_value);
        return;
    }
    for (size_t i = 1; i < count; i++) {
        uint32_t moved = postings[i];
        size_t j = i;
        for (; j > 0 && postings[j - 1] > moved; j--)
            postings[j] = postings[j - 1];
        postings[j] = moved;
    }
}

/* Fills the buckets by a counting sort, and adds the fingerprints. */
static void add_buckets(struct filter *filter, const struct keyed_posting *postings, size_t count,
                        size_t bucket_count, struct buffer *blob) {
    filter->buckets_at = blob_add_zeros(blob, (bucket_count + 1) * sizeof(uint32_t));
    filter->postings_at = blob_add_zeros(blob, (count + POSTING_STEP) * sizeof(uint32_t));
    if (blob->failed)
        return;
    uint32_t *starts = BLOB_AT(blob->data, filter->buckets_at, uint32_t);
    uint32_t *sorted = BLOB_AT(blob->data, filter->postings_at, uint32_t);
    const uint32_t shift = filter->hashing.bucket_shift;
    for (size_t i = 0; i < count; i++) {
        __builtin_prefetch(&starts[postings[min_u64(i + FAR_AHEAD, count - 1)].key >> shift]);
        starts[postings[i].key >> shift]++;
    }
    for (size_t bucket = 1; bucket <= bucket_count; bucket++)
        starts[bucket] += starts[bucket - 1];
    for (size_t i = count; i-- > 0;) {
        if (i >= FAR_AHEAD) {
            __builtin_prefetch(&starts[postings[i - FAR_AHEAD].key >> shift]);
            __builtin_prefetch(&sorted[starts[postings[i - AHEAD].key >> shift] - 1]);
        }
        INVARIANT((postings[i].posting & filter->fingerprint_mask) == 0);
        uint32_t fingerprint = key_fingerprint(postings[i].key, shift) & filter->fingerprint_mask;
        sorted[--starts[postings[i].key >> shift]] = postings[i].posting | fingerprint;
    }
    for (size_t bucket = 0; bucket < bucket_count; bucket++)
        sort_bucket(sorted + starts[bucket], starts[bucket + 1] - starts[bucket]);
}

/* Sorts in place by the top byte of the keys, so that large tables are filled a part at a time. */
static void group_by_key(struct keyed_posting *postings, size_t count) {
    enum { GROUPS = 256, SHIFT = 24 };
    size_t next[GROUPS], ends[GROUPS] = {0};
    for (size_t i = 0; i < count; i++)
        ends[postings[i].key >> SHIFT]++;
    for (size_t group = 0, begin = 0; group < GROUPS; begin = ends[group++]) {
        next[group] = begin;
        ends[group] += begin;
    }
    for (size_t placed = 0; placed < count;) {
        for (size_t group = 0; group < GROUPS; group++) {
            for (size_t i = next[group], end = ends[group]; i < end; i++, placed++) {
                const struct keyed_posting moved = postings[i];
                const size_t to = next[moved.key >> SHIFT]++;
                __builtin_prefetch(&postings[min_u64(to + AHEAD, count)]);
                postings[i] = postings[to];
                postings[to] = moved;
            }
        }
    }
}

void filter_index(struct filter *filter, struct buffer *keyed, size_t seed_info_bytes,
                  struct buffer *blob) {
    enum { WORTH_GROUPING = 1 << 21 };
    struct keyed_posting *postings = BUFFER_ITEMS(keyed, struct keyed_posting);
    const size_t count = BUFFER_COUNT(keyed, struct keyed_posting);
    if (count >= WORTH_GROUPING)
        group_by_key(postings, count);
    if (filter->kind == FILTER_KMERS)
        add_bloom_filter(filter, postings, count, blob);
    add_buckets(filter, postings, count, size_buckets(filter, count, seed_info_bytes), blob);
}

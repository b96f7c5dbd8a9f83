/* A filter finds the few positions, its candidates, at which one of its needles may lie.
 *
 * It looks for anchors, which are a few symbols of a seed. A kernel gives each candidate a key. As
 * in an inverted index, the key leads to a bucket of postings, one for each anchor. A posting leads
 * to the seed's info (seed_info.h), with which the needle is compared with the text. */
#ifndef KMPSCAN_MATCH_FILTER_FILTER_H
#define KMPSCAN_MATCH_FILTER_FILTER_H

#include "base/blob.h"
#include "match/guides/lists.h"

#include <string.h>

enum filter_kind {
    FILTER_RARE_BYTES, /* A few bytes of one needle are compared directly. There is no key. */
    FILTER_TEDDY,      /* Nibble shuffles serve a few needles. The key has a bit per bucket. */
    FILTER_DNA_TEDDY,  /* This is Teddy on bytes that hold 4 packed bases, or the first 2. */
    FILTER_BYTE_PAIRS, /* Tables of byte pairs serve hundreds. The key is a q-gram's hash. */
    FILTER_QGRAMS,     /* Up to 8 bytes are hashed into a Bloom filter. The key is the hash. */
    FILTER_KMERS,      /* Up to 16 bases of 2 bits each are hashed in the same way. */
    FILTER_KINDS,
};

enum {
    FILTER_WIDTH = 8, /* A filter tests at most this many bytes, except for FILTER_KMERS. */
    TEDDY_BUCKETS = 8,
    BASES_IN_BYTE = 4,
    BASES_IN_WORD = 16, /* A word has 32 bits here. */
    LONGEST_QGRAM_STRIDE = 4
};

struct filter {
    enum filter_kind kind;
    uint32_t width;  /* This counts an anchor's symbols, or for DNA Teddy its packed bytes. */
    uint32_t stride; /* Every stride-th position is tested, so a seed has as many anchors. */
    uint32_t least_offset, greatest_offset; /* All anchors start between these in their cores. */
    struct {
        uint8_t at[FILTER_WIDTH]; /* Offsets count from the leftmost rare byte. */
        uint8_t byte[FILTER_WIDTH];
        uint8_t ignored_bits[FILTER_WIDTH]; /* These are set in the text's byte first. */
    } rare_bytes;
    struct {
        /* [offset in the anchor][nibble of the text] has a bit for each bucket that allows it. */
        uint8_t low[FILTER_WIDTH][16];
        uint8_t high[FILTER_WIDTH][16];
        bool low_only; /* Only low nibbles are looked up, and a byte that is not ASCII fails. */
    } teddy;
    uint8_t byte_pairs[FILTER_WIDTH - 1][128]; /* [offset][pair_code] has a bit per bucket. */
    struct {
        uint32_t mask[2];      /* These bits of the 8 bytes at a position are hashed. */
        uint32_t word_shift;   /* hash >> word_shift picks a word of the Bloom filter. */
        uint32_t bucket_shift; /* hash >> bucket_shift picks the bucket. */
        /* FILTER_KMERS may test two successive positions with one word of the Bloom filter. Their
         * anchors must overlap, since the bases that they have in common pick the word. */
        bool shared_words;
        /* This is FOLLOWING_BITS if the filter also tests the bytes after an anchor, and else 0. */
        uint32_t following_mask;
    } hashing;
    /* A seed has a posting for each spelling of each of its anchors, so a posting is only 32 bits:
     *
     *     bit 31                                                    bit 0
     *     [ top bits of key_fingerprint ][ index of the seed info ][ phase ]
     *     '------ fingerprint_mask -----'                          '- log2(stride) bits
     *
     * The index takes the bits that the last seed info needs, and the fingerprint what is left. The
     * phase is the anchor's distance from the seed's first anchor. A bucket is sorted, so postings
     * with the same fingerprint lie together. */
    uint32_t fingerprint_mask;
    bool compact; /* The seed infos hold no copies of cores. */
    uint64_t bloom_at, buckets_at, postings_at, seed_infos_at;
};

/* These are the offsets of the filters and guide lists in a blob. */
struct filter_layout {
    uint64_t filters_at, lists_at;
    uint32_t filter_count, list_count;
};

struct filter_set {
    const uint8_t *blob;
    const struct filter *items;
    uint32_t count;
    const struct guide_lists *lists;
    uint32_t list_count;
};

static inline struct filter_set filters_view(struct filter_layout layout, const uint8_t *blob) {
    return (struct filter_set){
        blob, BLOB_AT(blob, layout.filters_at, const struct filter), layout.filter_count,
        BLOB_AT(blob, layout.lists_at, const struct guide_lists), layout.list_count};
}

/* Some kernels skip positions, by a power of two. */
static inline bool filter_stride_is_valid(const struct filter *filter) {
    if (filter->kind == FILTER_DNA_TEDDY)
        return filter->stride == BASES_IN_BYTE;
    uint32_t longest = filter->kind == FILTER_QGRAMS ? LONGEST_QGRAM_STRIDE
                       : filter->kind == FILTER_KMERS
                           ? BASES_IN_WORD >> filter->hashing.shared_words
                           : 1;
    return __builtin_popcount(filter->stride) == 1 && filter->stride <= longest;
}

/* Returns the bits of a hash that did not pick its bucket, at the top of the word. */
static inline uint32_t key_fingerprint(uint32_t key, uint32_t bucket_shift) {
    return (uint32_t)((uint64_t)key << (32 - bucket_shift));
}

/* The multipliers are the primes of xxHash, which are odd and have well-spread bits. */
#define HASH_FIRST UINT32_C(0x9E3779B1)
#define HASH_FIRST_INVERSE UINT32_C(0x0E8B2F51)
#define HASH_SECOND UINT32_C(0x85EBCA77)
#define HASH_BITS UINT32_C(0xC2B2AE3D)
_Static_assert((uint32_t)(HASH_FIRST *HASH_FIRST_INVERSE) == 1, "a key gives back its bases");

/* These are macros so that one definition serves a word and a vector of words. */
#define QGRAM_HASH(first, second, mask)                                                            \
    (((first) & (mask)[0]) * HASH_FIRST + ((second) & (mask)[1]) * HASH_SECOND)
#define KMER_HASH(packed, mask) (((packed) & (mask)[0]) * HASH_FIRST)
/* Both pick the Bloom word that two positions share: from the first's anchor, or the second's. */
#define SHARED_HASH_FROM_FIRST(packed, mask, stride)                                               \
    ((((packed) & (mask)[0]) >> 2 * (stride)) * HASH_SECOND)
#define SHARED_HASH_FROM_SECOND(packed, mask, stride)                                              \
    (((packed) & (mask)[0] >> 2 * (stride)) * HASH_SECOND)
/* The Bloom filter is blocked: a hash sets one bit in each byte of one word, so a test is one load.
 * Each byte of these results numbers one such bit. The top of a hash picks the word, so its bottom
 * picks the bits. Keys in a shared word may differ only at the top, so that is mixed in. */
#define BLOOM_BIT_NUMBERS(hash) (((hash) ^ (hash) << 13) & 0x07070707)
#define SHARED_BIT_NUMBERS(hash) (((hash) ^ (hash) >> 16) * HASH_BITS >> 5 & 0x07070707)

/* The shortest seed limits a filter's width, which makes the anchors of all others common in the
 * text. So the low bits of the two bytes after an anchor are mixed into the first two bit numbers.
 * A seed that ends before such a byte sets all bits that the byte could choose. */
enum { FOLLOWING_BYTES = 2, FOLLOWING_BITS = 0x0707 };
/* In a larger Bloom filter, those bits of a hash would also pick the word. */
enum { MOST_WORD_BITS_WITH_FOLLOWING = 21 };

static inline uint32_t following_bits(const struct filter *filter, const uint8_t *anchor) {
    uint16_t bytes;
    memcpy(&bytes, anchor + filter->width, sizeof bytes);
    return bytes & filter->hashing.following_mask;
}

static inline uint32_t bloom_bits(uint32_t hash, bool shared_words) {
    uint32_t numbers = shared_words ? SHARED_BIT_NUMBERS(hash) : BLOOM_BIT_NUMBERS(hash);
    return 1U << (numbers & 7) | 1U << 8 << (numbers >> 8 & 7) | 1U << 16 << (numbers >> 16 & 7) |
           1U << 24 << (numbers >> 24);
}

static inline uint32_t qgram_hash(const struct filter *filter, const uint8_t *bytes) {
    uint32_t words[2];
    memcpy(words, bytes, sizeof words);
    return QGRAM_HASH(words[0], words[1], filter->hashing.mask);
}

static inline uint32_t teddy_buckets(const struct filter *filter, const uint8_t *bytes) {
    uint32_t buckets = UINT8_MAX;
    for (uint32_t i = 0; i < filter->width; i++)
        buckets &=
            filter->teddy.low_only && bytes[i] > 127 ? 0 : filter->teddy.low[i][bytes[i] & 15];
    for (uint32_t i = 0; i < filter->width && !filter->teddy.low_only; i++)
        buckets &= filter->teddy.high[i][bytes[i] >> 4];
    return buckets;
}

enum { PAIR_MULTIPLIER = 37 };

/* Hashes two bytes to 7 bits, in steps that AVX-512 VBMI can take for a whole vector. */
static inline uint32_t pair_code(const struct filter *filter, const uint8_t *bytes) {
    uint32_t significant = filter->hashing.mask[0] & 0xFF;
    return ((bytes[0] & significant) + (bytes[1] & significant & 63) * PAIR_MULTIPLIER) & 127;
}

static inline bool filter_key_is_hash(const struct filter *filter) {
    return filter->kind >= FILTER_BYTE_PAIRS;
}

/* Either case of A, C, T or U, and G give 0 to 3. Any other byte is taken for one of them. */
static inline uint32_t base_code(uint8_t letter) {
    return (uint32_t)letter >> 1 & 3;
}

#endif

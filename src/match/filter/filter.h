/* A filter names the few positions where one of its needles may lie; a comparison decides.
 *
 * Each needle is entered under one or more anchors: short windows at an offset in its core. A
 * kernel looks for anchors and gives each candidate a key, which leads to a bucket of entries. */
#ifndef KMPSCAN_MATCH_FILTER_FILTER_H
#define KMPSCAN_MATCH_FILTER_FILTER_H

#include "base/blob.h"
#include "match/guides/lists.h"

#include <string.h>

enum filter_kind {
    FILTER_RARE_BYTES, /* one needle: a few of its bytes, compared directly; no key */
    FILTER_TEDDY,      /* a few needles: nibble shuffles, as in Teddy; the key has a bit a bucket */
    FILTER_DNA_TEDDY,  /* the same for a few DNA needles, on bytes of 4 packed bases */
    FILTER_BYTE_PAIRS, /* hundreds: table look-ups by pair of bytes; the key is the hash of a gram
                        */
    FILTER_QGRAMS,     /* many: a gram of up to 8 bytes in a Bloom filter; the key is its hash */
    FILTER_KMERS,      /* the same for up to 16 bases, packed into 2 bits each */
    FILTER_KINDS,
};

enum {
    FILTER_WIDTH = 8,
    TEDDY_BUCKETS = 8,
    BASES_IN_BYTE = 4,
    BASES_IN_WORD = 16,
    LONGEST_QGRAM_STRIDE = 4
};

struct filter {
    enum filter_kind kind;
    uint32_t width;  /* probes, or symbols in an anchor; for quads, its bytes */
    uint32_t stride; /* only every stride-th position is tested; a needle has as many anchors */
    uint32_t least_offset, greatest_offset;
    struct {
        uint8_t at[FILTER_WIDTH]; /* distance from the leftmost probe */
        uint8_t byte[FILTER_WIDTH];
        uint8_t ignored_bits[FILTER_WIDTH]; /* set in the text's byte before comparing */
    } rare_bytes;
    struct {
        /* By offset in the anchor and nibble of the text: the buckets that allow it. */
        uint8_t low[FILTER_WIDTH][16];
        uint8_t high[FILTER_WIDTH][16];
        bool low_only; /* only low nibbles are looked up, and a byte that is not ASCII fails */
    } teddy;
    uint8_t byte_pairs[FILTER_WIDTH - 1]
                      [128]; /* the buckets that allow a pair_code at each offset */
    struct {
        uint32_t mask[2];      /* the bits of the two words at a position that are hashed */
        uint32_t word_shift;   /* hash >> word_shift picks a word of the Bloom filter */
        uint32_t bucket_shift; /* hash >> bucket_shift picks the bucket */
        /* FILTER_BASES, with a stride under the width: positions are tested in couples, with one
         * word of the Bloom filter for both. It is picked by the bases that their anchors share. */
        bool shared_words;
    } qgrams;
    /* A seed has an entry for each of its anchors and their spellings, so an entry is only a word:
     *
     *     bit 31                                                                    bit 0
     *     [ check: the top bits of key_check ][ slot of the comparand ][ phase ]
     *     '--------- entry_check_mask -------'                         '- log2(stride) bits
     *
     * The slot takes the bits that the last comparand needs, and the check what is left. The phase
     * is the anchor's distance from the seed's first one. A bucket's entries are sorted, so those
     * with one check lie together. */
    uint32_t posting_check_mask;
    bool compact; /* comparands hold no copies of cores */
    uint64_t bloom_at, buckets_at, postings_at, seed_infos_at;
};

/* Where filters and guide lists lie in a block of bytes. */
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
    uint32_t longest = filter->kind == FILTER_QGRAMS  ? LONGEST_QGRAM_STRIDE
                       : filter->kind == FILTER_KMERS ? BASES_IN_WORD >> filter->qgrams.shared_words
                                                      : 1;
    return __builtin_popcount(filter->stride) == 1 && filter->stride <= longest;
}

/* The bits of a hash that its bucket does not tell. */
static inline uint32_t key_check(uint32_t key, uint32_t bucket_shift) {
    return (uint32_t)((uint64_t)key << (32 - bucket_shift));
}

/* Odd multipliers with well-spread bits: the primes of xxHash. */
#define HASH_FIRST UINT32_C(0x9E3779B1)
#define HASH_FIRST_INVERSE UINT32_C(0x0E8B2F51)
#define HASH_SECOND UINT32_C(0x85EBCA77)
#define HASH_BITS UINT32_C(0xC2B2AE3D)
_Static_assert((uint32_t)(HASH_FIRST *HASH_FIRST_INVERSE) == 1, "a key gives back its bases");

/* Macros, so that one definition serves a word and a vector of words. */
#define QGRAM_HASH(first, second, mask)                                                            \
    (((first) & (mask)[0]) * HASH_FIRST + ((second) & (mask)[1]) * HASH_SECOND)
#define KMER_HASH(packed, mask) (((packed) & (mask)[0]) * HASH_FIRST)
/* Picks a couple's word, from the anchor of its first position or of its second. */
#define SHARED_HASH_FROM_FIRST(packed, mask, stride)                                               \
    ((((packed) & (mask)[0]) >> 2 * (stride)) * HASH_SECOND)
#define SHARED_HASH_FROM_SECOND(packed, mask, stride)                                              \
    (((packed) & (mask)[0] >> 2 * (stride)) * HASH_SECOND)
/* A blocked Bloom filter: a hash sets one bit in each byte of one word, so a test is one load. The
 * bytes of these give the bits' numbers. The top of a hash picks the word, so its bottom picks the
 * bits. Keys in a couple's word may differ only in the top of their hashes, so those are mixed. */
#define BLOOM_BIT_NUMBERS(hash) (((hash) ^ (hash) << 13) & 0x07070707)
#define SHARED_BIT_NUMBERS(hash) (((hash) ^ (hash) >> 16) * HASH_BITS >> 5 & 0x07070707)

static inline uint32_t bloom_bits(uint32_t hash, bool shared_words) {
    uint32_t numbers = shared_words ? SHARED_BIT_NUMBERS(hash) : BLOOM_BIT_NUMBERS(hash);
    return 1U << (numbers & 7) | 1U << 8 << (numbers >> 8 & 7) | 1U << 16 << (numbers >> 16 & 7) |
           1U << 24 << (numbers >> 24);
}

static inline uint32_t qgram_hash(const struct filter *filter, const uint8_t *bytes) {
    uint32_t words[2];
    memcpy(words, bytes, sizeof words);
    return QGRAM_HASH(words[0], words[1], filter->qgrams.mask);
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
    uint32_t significant = filter->qgrams.mask[0] & 0xFF;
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

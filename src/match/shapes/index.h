/* Under --ioc, addresses, hashes and domains are found by their shape in the text and then looked
 * up, so their number hardly matters. This builds the tables for that, and sets the other needles,
 * the literals, apart for the engines. */
#ifndef KMPSCAN_MATCH_SHAPES_INDEX_H
#define KMPSCAN_MATCH_SHAPES_INDEX_H

#include "match/compare.h"
#include "pattern/needles.h"

enum family { FAMILY_IPV4, FAMILY_IPV6, FAMILIES };

/* A domain with a longer name or last label than this is a literal. */
enum { LONGEST_DOMAIN = 253, LONGEST_TOP_LABEL = 30 };
/* A hash or a domain is first tested by up to this many of its last bytes. */
enum { ENDING_LENGTH = 8 };

/* Intervals are sorted by `first`. They form a binary search tree with each root in the middle of
 * its subtree, and `subtree_last` is the greatest `last` in that. */
struct interval_node {
    uint128 first, last, subtree_last;
    uint32_t needle;
};

struct interval_tree {
    uint64_t nodes_at, count;
    /* This bitmap tells which values of an address's top `prefix_bits` an interval has. */
    uint64_t prefixes_at;
    unsigned prefix_bits;
};

/* All offsets are into the blob. With --wide, the needle after each that is named here is the
 * same in UTF-16. */
struct shape_index {
    size_t reach; /* finding a shape takes at most so many characters from its start */
    bool has_ipv4_names;
    uint32_t hash_lengths;   /* a bit for each length in use, divided by 8 */
    uint32_t ending_lengths; /* a bit for each length of the domains' endings */
    uint32_t longest_domain;
    struct interval_tree trees[FAMILIES]; /* the ranges, and IPv6 addresses */
    /* IPv4 addresses, hashes and domains are names, which are looked up by their text. An entry has
     * 32 bits of name_hash above the needle's index. Their top bits choose a bucket. */
    uint64_t entries_at, buckets_at;
    unsigned bucket_bits;
    /* A Bloom filter holds each name's key: the address, or the ending. */
    uint64_t bloom_at;
    unsigned bloom_bits;
    uint64_t origins_at; /* for each literal, the index of its needle */
};

/* Appends the index to the blob that holds the needles, and lays out the literals there. A URL's
 * literal lacks the scheme. needles->counts.longest grows to the reach of the shapes. A lack of
 * memory shows in blob->failed. */
struct shape_index shape_index_build(struct needle_layout *needles, struct needle_layout *literals,
                                     struct buffer *blob);

/* Sets the bit that tells small letters from capitals, which digits, dots and dashes have anyway.
 */
static const uint64_t SMALL_LETTERS = UINT64_C(0x2020202020202020);

static inline uint64_t mix_bits(uint64_t value) {
    value *= UINT64_C(0x9E3779B97F4A7C15);
    return value ^ value >> 32;
}

/* Returns the key of the last `length` of the ENDING_LENGTH bytes in `word`. */
static inline uint64_t ending_key(uint64_t word, size_t length) {
    return (word | SMALL_LETTERS) >> 8 * (ENDING_LENGTH - length);
}

static inline uint64_t last_word(struct slice name) {
    if (name.length >= ENDING_LENGTH)
        return load_word(name.data + name.length - ENDING_LENGTH);
    uint64_t word = 0;
    for (size_t i = 0; i < name.length; i++)
        word = word >> 8 | (uint64_t)name.data[i] << 56;
    return word;
}

static inline uint32_t name_hash(struct slice name) {
    uint64_t hash = mix_bits((last_word(name) | SMALL_LETTERS) + name.length);
    for (size_t at = 0; at + ENDING_LENGTH < name.length; at += ENDING_LENGTH)
        hash = mix_bits(hash ^ (load_word(name.data + at) | SMALL_LETTERS));
    return (uint32_t)(mix_bits(hash) >> 32);
}

struct bloom_probe {
    size_t word;
    uint64_t bits;
};

static inline struct bloom_probe bloom_probe_of(uint64_t key, unsigned bloom_bits) {
    const uint64_t hash = mix_bits(key), one = 1;
    return (struct bloom_probe){hash >> (64 - bloom_bits), one << hash % 64 |
                                                               one << (hash >> 6) % 64 |
                                                               one << (hash >> 12) % 64};
}

#endif

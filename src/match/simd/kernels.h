/* Declares the matcher's inner loops, the kernels, of which each instruction set has one table. */
#ifndef KMPSCAN_MATCH_SIMD_KERNELS_H
#define KMPSCAN_MATCH_SIMD_KERNELS_H

#include "base/buffer.h"
#include "base/simd/choice.h"
#include "match/filter/seed_info.h"
#include "pattern/rules.h"

enum {
    KERNEL_BLOCK = 256, /* Positions are tested in whole blocks of this many. */
    KERNEL_REACH = 64,  /* A kernel may read this many bytes beyond its last block. */
    KERNEL_MOST_POSITIONS = 8192,
};

static inline bool kernel_takes_length(size_t length) {
    return length % KERNEL_BLOCK == 0 && length <= KERNEL_MOST_POSITIONS;
}

struct candidates {
    uint32_t positions[KERNEL_MOST_POSITIONS + 1]; /* A kernel may store one too many. */
    uint32_t keys[KERNEL_MOST_POSITIONS];
};

/* Tests `length` positions, a multiple of KERNEL_BLOCK, and returns how many are candidates. Every
 * instruction set finds the same ones, in an order of its own. */
typedef size_t filter_kernel(const struct filter *filter, const uint32_t *bloom,
                             const uint8_t *text, size_t length, struct candidates *out);

/* The bucket of the candidate at `position` holds the postings from `begin` up to `end`. */
struct bucket_lookup {
    uint32_t begin, end;
    uint32_t fingerprint;
    uint32_t position;
};

enum { MOST_QUEUED = 512, POSTING_STEP = 8 }; /* A kernel queues up to POSTING_STEP at once. */

/* Postings wait here for comparison, each with the position where its anchor seems to lie. */
struct verify_queue {
    size_t count;
    uint32_t postings[MOST_QUEUED + POSTING_STEP];
    uint32_t positions[MOST_QUEUED + POSTING_STEP];
};

/* Queues the postings that have their lookup's fingerprint, until the queue reaches MOST_QUEUED.
 * Returns how many lookups are finished; the next one's `begin` may have moved on. It reads up to
 * POSTING_STEP postings beyond a bucket. */
typedef size_t queue_kernel(const uint32_t *postings, uint32_t fingerprint_mask,
                            struct bucket_lookup *lookups, size_t count,
                            struct verify_queue *queue);

/* Verifies and dequeues the postings whose core is short and starts in the search, SHORT_CORE or
 * more before the text's end. Returns the number of hits. `hits` must have room for
 * MOST_HITS_OF_SEED_INFO for each posting, and SHORT_CORE bytes of each core must be readable. */
typedef size_t compare_kernel(const struct rules *rules, struct search search,
                              struct seed_info_table infos, struct verify_queue *queue,
                              struct hit *hits);

enum { MOST_SITES = 512, TEXT_WORDS = 65 };

/* Each word of these bit planes covers 64 letters, the first lowest. `low` and `high` hold the bits
 * of base_code, which mean nothing where `is_base` is clear. */
struct text_bits {
    uint64_t low[TEXT_WORDS], high[TEXT_WORDS], is_base[TEXT_WORDS];
};

struct sites {
    size_t count;
    uint32_t low[MOST_SITES], high[MOST_SITES]; /* These planes hold the bases that guides face. */
    uint32_t non_bases[MOST_SITES];             /* A set bit marks a letter that is no base. */
    uint32_t positions[MOST_SITES];
};

/* This describes the guide lists of one seed; see struct seed_tables. */
struct list_search {
    struct guide_seed seed;
    const uint32_t *starts;
    const uint16_t *low, *high;
    uint32_t mismatches;
    /* This is called for each posting of a site's list that has at most `mismatches`. */
    void (*follow)(void *context, size_t site, size_t posting);
    void *context;
};

/* Fills the first `words` words of each plane, from 64 letters each. */
typedef void split_kernel(const uint8_t *letters, size_t words, struct text_bits *bits);
typedef void lists_kernel(const struct list_search *search, const struct sites *sites);

/* A set of ASCII bytes. For each low nibble, it has a bit for each high one. */
struct ascii_set {
    uint8_t high_nibbles[16];
};

static inline struct ascii_set ascii_set_of(const char *bytes) {
    struct ascii_set set = {{0}};
    for (; *bytes; bytes++)
        set.high_nibbles[*bytes % 16] |= (uint8_t)(1U << *bytes / 16);
    return set;
}

enum { MOST_MARKED_WORDS = 66 };
typedef uint64_t marked_words[MOST_MARKED_WORDS];

/* Fills `words` words of one mask for each set. A word marks the members among 64 bytes. */
typedef void mark_kernel(const uint8_t *text, size_t words, const struct ascii_set *sets,
                         size_t count, marked_words *masks);

/* The planner reckons with these nanoseconds, which were fitted to profiles of the benchmark's jobs
 * on a Skylake CPU. Only their ratios matter. Each comment names what is paid for. */
struct kernel_costs {
    double rare_byte;  /* one rare byte at one position */
    double low_nibble; /* one byte of an anchor at one position, by its low nibble */
    double teddy;      /* one byte of an anchor at one position, by both nibbles */
    double byte_pair;  /* one pair of bytes at one position; 0 without a vector kernel */
    double packing;    /* packing one base into 2 bits */
    double halves;     /* the same if only 2 of each 4 are kept; 0 where that gains nothing */
    double lookup;     /* testing one position in a Bloom filter in the nearest cache */
    double list_step;  /* comparing LIST_STEP guides with a site */
};

struct kernels {
    const char *name;
    struct kernel_costs costs;
    filter_kernel *filter[FILTER_KINDS];
    queue_kernel *queue_postings;
    compare_kernel *compare_short_cores; /* The portable table has NULL here. */
    split_kernel *split_bases;
    lists_kernel *search_lists;
    mark_kernel *mark_sets;
};

extern const struct kernels scalar_kernels, avx2_kernels, avx512_kernels, avx512_vbmi_kernels,
    neon_kernels;
filter_kernel scalar_find_byte_pairs;

/* Returns the set's table, or NULL if this CPU lacks the set. SIMD_AUTO takes the best. */
const struct kernels *kernels_for(enum simd simd);

#endif

/* The inner loops, one table for each instruction set. */
#ifndef KMPSCAN_MATCH_SIMD_KERNELS_H
#define KMPSCAN_MATCH_SIMD_KERNELS_H

#include "base/buffer.h"
#include "base/simd/choice.h"
#include "match/filter/seed_info.h"
#include "pattern/rules.h"

enum {
    KERNEL_BLOCK = 256, /* positions are tested in whole blocks */
    KERNEL_REACH = 64,  /* bytes read beyond the last block */
    KERNEL_MOST_POSITIONS = 8192,
};

static inline bool kernel_takes_length(size_t length) {
    return length % KERNEL_BLOCK == 0 && length <= KERNEL_MOST_POSITIONS;
}

struct candidates {
    uint32_t positions[KERNEL_MOST_POSITIONS + 1]; /* a kernel may store one too many */
    uint32_t keys[KERNEL_MOST_POSITIONS];
};

/* Tests `length` positions, a multiple of KERNEL_BLOCK, and returns how many survive. Every
 * instruction set finds the same ones, in an order of its own. */
typedef size_t filter_kernel(const struct filter *filter, const uint32_t *bloom,
                             const uint8_t *text, size_t length, struct candidates *out);

/* The entries of a candidate's bucket, from `begin` up to `end`. */
struct bucket_lookup {
    uint32_t begin, end;
    uint32_t check; /* key_check of its key */
    uint32_t position;
};

enum { MOST_QUEUED = 512, POSTING_STEP = 8 };

/* Entries, each with a position where its anchor seems to lie. */
struct verify_queue {
    size_t count;
    uint32_t postings[MOST_QUEUED + POSTING_STEP];
    uint32_t positions[MOST_QUEUED + POSTING_STEP];
};

/* Adds the entries that agree with their visit in the bits of `check_mask`, until the suspects
 * reach MOST_SUSPECTS. Returns how many visits are finished; the next one's `begin` may have moved
 * on. Reads up to SUSPECT_STEP entries beyond a bucket. */
typedef size_t queue_kernel(const uint32_t *postings, uint32_t check_mask,
                            struct bucket_lookup *lookups, size_t count,
                            struct verify_queue *queue);

/* Settles the suspects that have a short core, and a start in the search that lies SHORT_CORE or
 * more before the text's end. The others stay. Returns the number of hits; there is room for
 * MOST_HITS_OF_COMPARAND for each suspect, and SHORT_CORE bytes may be read from each comparand's
 * core. */
typedef size_t compare_kernel(const struct rules *rules, struct search search,
                              struct seed_info_table infos, struct verify_queue *queue,
                              struct hit *hits);

enum { MOST_SITES = 512, TEXT_WORDS = 65 };

/* 64 letters of text a word, the first lowest. Bytes that are no base have any bits in the first
 * two. */
struct text_bits {
    uint64_t low[TEXT_WORDS], high[TEXT_WORDS], is_base[TEXT_WORDS];
};

struct sites {
    size_t count;
    uint32_t low[MOST_SITES], high[MOST_SITES]; /* the bases where the guides lie */
    uint32_t non_bases[MOST_SITES];             /* a bit for each of those that is no base */
    uint32_t positions[MOST_SITES];
};

/* The lists of one section. */
struct list_search {
    struct guide_seed seed;
    const uint32_t *starts;
    const uint16_t *low, *high;
    uint32_t mismatches;
    /* Called for each entry of a site's list that has no more mismatches than that. */
    void (*follow)(void *context, size_t site, size_t posting);
    void *context;
};

/* Fills the first `words` of each row from 64 letters a word. */
typedef void split_kernel(const uint8_t *letters, size_t words, struct text_bits *bits);
typedef void lists_kernel(const struct list_search *search, const struct sites *sites);

/* What the planner reckons with: nanoseconds on a Skylake core, fitted to profiles of the
 * benchmark's jobs. Only their ratios matter. */
struct kernel_costs {
    double rare_byte;  /* for each byte of text and probe */
    double low_nibble; /* for each byte of text and of an anchor */
    double teddy;      /* the same where both are looked up */
    double pair;       /* the same for FILTER_PAIRS; 0 where that has no vector kernel */
    double packing;    /* for each base that is packed into 2 bits */
    double lookup;     /* for each position tested in a Bloom filter in the nearest cache */
    double list_step;  /* for each LIST_STEP guides that are compared with a site */
};

struct kernels {
    const char *name;
    struct kernel_costs costs;
    filter_kernel *filter[FILTER_KINDS];
    queue_kernel *queue_postings;
    compare_kernel *compare_short_cores; /* NULL in portable C */
    split_kernel *split_bases;
    lists_kernel *search_lists;
};

extern const struct kernels scalar_kernels, avx2_kernels, avx512_kernels, avx512_vbmi_kernels,
    neon_kernels;
filter_kernel scalar_find_byte_pairs;

/* The best table for SIMD_AUTO; NULL for a set that this CPU lacks. */
const struct kernels *kernels_for(enum simd simd);

#endif

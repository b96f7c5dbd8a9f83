/* A seed info is what a filter's posting leads to: all that is needed to compare the seed's needle
 * with the text, and to report its hits. */
#ifndef KMPSCAN_MATCH_FILTER_SEED_INFO_H
#define KMPSCAN_MATCH_FILTER_SEED_INFO_H

#include "match/filter/filter.h"
#include "match/hits.h"
#include "pattern/needles.h"

/* A core of up to SHORT_CORE symbols is copied here, which spares the comparison a cache miss. A
 * compact filter saves memory by leaving the copy out. */
struct seed_info {
    uint32_t needle;
    uint32_t offset;               /* The seed's first anchor lies here in the core. */
    uint32_t length : 31;          /* This is the length of the core. */
    uint32_t also_next_needle : 1; /* The next needle has this core too, and no info. */
    uint8_t core[];
};

/* Seed infos lie a multiple of their alignment apart. That is no less than the longest stride, so
 * the low bits of their offsets are free for a posting's phase. */
enum {
    SHORT_CORE = 64,
    INFO_ALIGNMENT = BASES_IN_WORD,
    COMPACT_INFO_ALIGNMENT = 4,
    LONGEST_COMPACT_STRIDE = COMPACT_INFO_ALIGNMENT
};

static inline size_t seed_info_size(size_t core_length, bool compact) {
    size_t size = sizeof(struct seed_info) + (core_length <= SHORT_CORE ? core_length : 0);
    return compact ? sizeof(struct seed_info) : size + -size % INFO_ALIGNMENT;
}

struct seed_info_table {
    const uint8_t *bytes;
    const struct needles *needles;   /* This is NULL unless the filter is compact. */
    uint32_t index_mask, phase_mask; /* These pick the fields of a posting. */
    uint32_t index_shift;            /* This turns a masked index into an offset in `bytes`. */
};

/* A posting keeps only as many of an offset's free low bits as the phase needs. */
static inline uint32_t filter_index_shift(const struct filter *filter) {
    return (uint32_t)__builtin_ctz((filter->compact ? COMPACT_INFO_ALIGNMENT : INFO_ALIGNMENT) /
                                   filter->stride);
}

static inline struct seed_info_table
filter_seed_infos(const struct filter *filter, const uint8_t *blob, const struct needles *needles) {
    return (struct seed_info_table){blob + filter->seed_infos_at, filter->compact ? needles : NULL,
                                    ~filter->fingerprint_mask & -filter->stride, filter->stride - 1,
                                    filter_index_shift(filter)};
}

static inline const struct seed_info *seed_info_of_posting(struct seed_info_table infos,
                                                           uint32_t posting) {
    return (const struct seed_info *)(const void *)(infos.bytes +
                                                    ((uint64_t)(posting & infos.index_mask)
                                                     << infos.index_shift));
}

static inline const uint8_t *seed_info_short_core(struct seed_info_table infos,
                                                  const struct seed_info *info) {
    return infos.needles ? needle_core(infos.needles, info->needle).data : info->core;
}

/* Returns where the core starts if the posting's anchor lies at `position`. It may wrap below 0. */
static inline size_t core_start(struct seed_info_table infos, uint32_t posting, size_t position) {
    return position - (posting & infos.phase_mask) - seed_info_of_posting(infos, posting)->offset;
}

enum { MOST_HITS_OF_SEED_INFO = 2 };

/* Writes the hits of the info's needles and returns their end, which is `hits` itself if there are
 * too many mismatches. They are written either way, which spares a branch. */
static inline struct hit *seed_info_report(const struct seed_info *info, size_t start,
                                           uint32_t mismatches, uint32_t allowed,
                                           struct hit *hits) {
    const struct seed_info copy = *info;
    hits[0] = (struct hit){(uint32_t)start, copy.needle, copy.length, mismatches};
    if (!copy.also_next_needle)
        return hits + (mismatches <= allowed);
    hits[1] = (struct hit){(uint32_t)start, copy.needle + 1, copy.length, mismatches};
    return hits + (size_t)MOST_HITS_OF_SEED_INFO * (mismatches <= allowed);
}

#endif

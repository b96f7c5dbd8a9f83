/* What a filter's entry leads to: all that a comparison needs, and the hits that it may give. */
#ifndef KMPSCAN_MATCH_FILTER_SEED_INFO_H
#define KMPSCAN_MATCH_FILTER_SEED_INFO_H

#include "match/filter/filter.h"
#include "match/hits.h"
#include "pattern/needles.h"

/* A core of up to SHORT_CORE symbols is repeated here, which spares a comparison a cache miss,
 * unless the filter is lean. */
struct seed_info {
    uint32_t needle;
    uint32_t offset;          /* of the first anchor in the core */
    uint32_t length : 31;     /* of the core */
    uint32_t serves_next : 1; /* the next needle has the same core, and no comparand of its own */
    uint8_t core[];
};

/* Comparands lie a multiple of their alignment apart. That is no less than the longest stride, so
 * the low bits of their offsets are free for any phase. */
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
    const struct needles *needles;   /* for a lean filter; else NULL */
    uint32_t index_mask, phase_mask; /* in an entry */
    uint32_t index_shift;            /* turns an entry's masked slot into an offset in `bytes` */
};

/* An entry has as many bits for the phase as the stride needs. */
static inline uint32_t filter_index_shift(const struct filter *filter) {
    return (uint32_t)__builtin_ctz((filter->compact ? COMPACT_INFO_ALIGNMENT : INFO_ALIGNMENT) /
                                   filter->stride);
}

static inline struct seed_info_table
filter_seed_infos(const struct filter *filter, const uint8_t *blob, const struct needles *needles) {
    return (struct seed_info_table){blob + filter->seed_infos_at, filter->compact ? needles : NULL,
                                    ~filter->posting_check_mask & -filter->stride,
                                    filter->stride - 1, filter_index_shift(filter)};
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

/* Where the core starts if the entry's anchor lies at `position`. May wrap around. */
static inline size_t core_start(struct seed_info_table infos, uint32_t posting, size_t position) {
    return position - (posting & infos.phase_mask) - seed_info_of_posting(infos, posting)->offset;
}

enum { MOST_HITS_OF_SEED_INFO = 2 };

/* Writes the comparand's hits, and returns their end: `hits` itself for too many mismatches. They
 * are written either way, which spares a branch. */
static inline struct hit *seed_info_report(const struct seed_info *info, size_t start,
                                           uint32_t mismatches, uint32_t allowed,
                                           struct hit *hits) {
    const struct seed_info facts = *info;
    hits[0] = (struct hit){(uint32_t)start, facts.needle, facts.length, mismatches};
    if (!facts.serves_next)
        return hits + (mismatches <= allowed);
    hits[1] = (struct hit){(uint32_t)start, facts.needle + 1, facts.length, mismatches};
    return hits + (size_t)MOST_HITS_OF_SEED_INFO * (mismatches <= allowed);
}

#endif

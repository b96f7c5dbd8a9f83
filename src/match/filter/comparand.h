/* What a filter's entry leads to: all that a comparison needs, and the hits that it may give. */
#ifndef KMPSCAN_MATCH_FILTER_COMPARAND_H
#define KMPSCAN_MATCH_FILTER_COMPARAND_H

#include "match/filter/filter.h"
#include "match/hits.h"
#include "pattern/needles.h"

/* A core of up to SHORT_CORE symbols is repeated here, which spares a comparison a cache miss,
 * unless the filter is lean. */
struct comparand {
    uint32_t needle;
    uint32_t offset;       /* of the first anchor in the core */
    uint32_t length : 31;  /* of the core */
    uint32_t has_twin : 1; /* the next needle has the same core, and no comparand of its own */
    uint8_t core[];
};

/* Comparands lie a multiple of their alignment apart. That is no less than the longest stride, so
 * the low bits of their offsets are free for any phase. */
enum {
    SHORT_CORE = 64,
    SLOT_ALIGNMENT = BASES_IN_WORD,
    LEAN_SLOT_ALIGNMENT = 4,
    LONGEST_LEAN_STRIDE = LEAN_SLOT_ALIGNMENT
};

static inline size_t comparand_size(size_t core_length, bool lean) {
    size_t size = sizeof(struct comparand) + (core_length <= SHORT_CORE ? core_length : 0);
    return lean ? sizeof(struct comparand) : size + -size % SLOT_ALIGNMENT;
}

struct comparand_table {
    const uint8_t *bytes;
    const struct needles *needles;  /* for a lean filter; else NULL */
    uint32_t slot_mask, phase_mask; /* in an entry */
    uint32_t slot_shift;            /* turns an entry's masked slot into an offset in `bytes` */
};

/* An entry has as many bits for the phase as the stride needs. */
static inline uint32_t filter_slot_shift(const struct filter *filter) {
    return (uint32_t)__builtin_ctz((filter->lean ? LEAN_SLOT_ALIGNMENT : SLOT_ALIGNMENT) /
                                   filter->stride);
}

static inline struct comparand_table
filter_comparands(const struct filter *filter, const uint8_t *blob, const struct needles *needles) {
    return (struct comparand_table){blob + filter->comparands_at, filter->lean ? needles : NULL,
                                    ~filter->entry_check_mask & -filter->stride, filter->stride - 1,
                                    filter_slot_shift(filter)};
}

static inline const struct comparand *comparand_of_entry(struct comparand_table comparands,
                                                         uint32_t entry) {
    return (const struct comparand *)(const void *)(comparands.bytes +
                                                    ((uint64_t)(entry & comparands.slot_mask)
                                                     << comparands.slot_shift));
}

static inline const uint8_t *comparand_short_core(struct comparand_table comparands,
                                                  const struct comparand *comparand) {
    return comparands.needles ? needle_core(comparands.needles, comparand->needle).data
                              : comparand->core;
}

/* Where the core starts if the entry's anchor lies at `position`. May wrap around. */
static inline size_t core_start(struct comparand_table comparands, uint32_t entry,
                                size_t position) {
    return position - (entry & comparands.phase_mask) -
           comparand_of_entry(comparands, entry)->offset;
}

enum { MOST_HITS_OF_COMPARAND = 2 };

/* Writes the comparand's hits, and returns their end: `hits` itself for too many mismatches. They
 * are written either way, which spares a branch. */
static inline struct hit *comparand_report(const struct comparand *comparand, size_t start,
                                           uint32_t mismatches, uint32_t allowed,
                                           struct hit *hits) {
    const struct comparand facts = *comparand;
    hits[0] = (struct hit){(uint32_t)start, facts.needle, facts.length, mismatches};
    if (!facts.has_twin)
        return hits + (mismatches <= allowed);
    hits[1] = (struct hit){(uint32_t)start, facts.needle + 1, facts.length, mismatches};
    return hits + (size_t)MOST_HITS_OF_COMPARAND * (mismatches <= allowed);
}

#endif

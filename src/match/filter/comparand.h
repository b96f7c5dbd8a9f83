/* What a filter's entry leads to: all that a comparison needs, and the hits that it may give. */
#ifndef KMPSCAN_MATCH_FILTER_COMPARAND_H
#define KMPSCAN_MATCH_FILTER_COMPARAND_H

#include "match/filter/filter.h"
#include "match/hits.h"

/* A core of up to SHORT_CORE symbols is repeated here, which spares a comparison a cache miss. */
struct filter_seed {
    uint32_t needle;
    uint32_t offset;       /* of the first anchor in the core */
    uint32_t length : 31;  /* of the core */
    uint32_t has_twin : 1; /* the next needle has the same core, and no seed of its own */
    uint8_t core[];
};

/* Seeds lie a multiple of this apart, which leaves the low bits of a place free for any phase. */
enum { SHORT_CORE = 64, SEED_ALIGNMENT = BASES_IN_WORD };

struct seed_table {
    const uint8_t *bytes;
    uint32_t place_mask, phase_mask; /* in an entry */
    uint32_t place_shift;            /* from an entry's place to bytes */
};

/* An entry has as many bits for the phase as the stride needs. */
static inline uint32_t filter_place_shift(const struct filter *filter) {
    return (uint32_t)__builtin_ctz(SEED_ALIGNMENT / filter->stride);
}

static inline struct seed_table filter_seeds(const struct filter *filter, const uint8_t *blob) {
    return (struct seed_table){blob + filter->seeds_at, ~filter->entry_check_mask & -filter->stride,
                               filter->stride - 1, filter_place_shift(filter)};
}

static inline const struct filter_seed *seed_of_entry(struct seed_table seeds, uint32_t entry) {
    return (const struct filter_seed *)(const void *)(seeds.bytes +
                                                      ((uint64_t)(entry & seeds.place_mask)
                                                       << seeds.place_shift));
}

/* Where the core starts if the entry's anchor lies at `position`. May wrap around. */
static inline size_t core_start(struct seed_table seeds, uint32_t entry, size_t position) {
    return position - (entry & seeds.phase_mask) - seed_of_entry(seeds, entry)->offset;
}

enum { MOST_HITS_OF_SEED = 2 };

/* Returns the end of the seed's hits, which is `hits` if it has too many mismatches. */
static inline struct hit *filter_seed_report(const struct filter_seed *seed, size_t start,
                                             uint32_t mismatches, uint32_t allowed,
                                             struct hit *hits) {
    const struct filter_seed facts = *seed;
    hits[0] = (struct hit){(uint32_t)start, facts.needle, facts.length, mismatches};
    if (!facts.has_twin)
        return hits + (mismatches <= allowed);
    hits[1] = (struct hit){(uint32_t)start, facts.needle + 1, facts.length, mismatches};
    return hits + (size_t)MOST_HITS_OF_SEED * (mismatches <= allowed);
}

#endif

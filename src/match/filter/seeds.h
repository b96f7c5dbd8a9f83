/* Pigeonhole seeds: cut a needle into enough parts, and every hit matches one of them with at most
 * `errors` mismatches. With 3 mismatches in all, one of 4 parts has none, or one of 2 has one.
 * In exact search a needle's only seed is its core. */
#ifndef KMPSCAN_MATCH_FILTER_SEEDS_H
#define KMPSCAN_MATCH_FILTER_SEEDS_H

#include "pattern/needles.h"

struct seed {
    uint32_t needle;
    uint32_t offset; /* in the core */
    uint32_t length;
    uint32_t spellings; /* how many texts its ambiguity codes stand for */
};

/* Whether the next needle is the same pattern with the same core, as a palindrome's minus strand
 * is. It then gets no seeds of its own. */
bool next_needle_shares_core(const struct needles *needles, uint32_t needle);

struct cutting {
    uint32_t errors;
    uint32_t listed_width; /* the needles that guide lists of this width take get no seeds */
    bool by_exact_end;     /* the only seed is a needle's exact end, with the PAM after it */
};

/* Appends the seeds. Failure shows in seeds->failed. */
void seeds_cut(const struct needles *needles, struct cutting cutting, struct buffer *seeds);

static inline struct slice seed_symbols(const struct needles *needles, const struct seed *seed) {
    return (struct slice){needle_core(needles, seed->needle).data + seed->offset, seed->length};
}

#endif

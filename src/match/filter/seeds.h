/* Cuts needles into seeds. By the pigeonhole principle, with enough parts every hit matches one of
 * them with at most `errors` mismatches. With 3 mismatches in all, one of 4 parts has none, or one
 * of 2 has at most one. In exact search a needle has one seed. */
#ifndef KMPSCAN_MATCH_FILTER_SEEDS_H
#define KMPSCAN_MATCH_FILTER_SEEDS_H

#include "match/guides/flanks.h"

struct seed {
    uint32_t needle;
    uint32_t offset; /* The offset counts from the start of the core. */
    uint32_t length;
    uint32_t spellings; /* Its ambiguity codes stand for this many strings of bases. */
};

/* Tells whether the next needle is the same pattern with the same core, as a palindrome's minus
 * strand is. That needle then gets no seeds of its own. */
bool next_needle_shares_core(const struct needles *needles, uint32_t needle);

struct cutting {
    uint32_t errors;       /* A seed may have this many mismatches. */
    uint32_t listed_width; /* Needles that fit guide lists of this width get no seeds. */
    bool by_exact_end;     /* The only seed is the part that --exact-end names, with its PAM. */
};

/* Appends the seeds. Failure shows in seeds->failed. */
void seeds_cut(const struct needles *needles, const struct flanks *flanks, struct cutting cutting,
               struct buffer *seeds);

static inline struct slice seed_symbols(const struct needles *needles, const struct seed *seed) {
    return (struct slice){needle_core(needles, seed->needle).data + seed->offset, seed->length};
}

#endif

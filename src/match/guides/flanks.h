/* A flank is a beginning or an end that many guides share, such as the vector around a library. A
 * text that holds a flank would make candidates of them all, so seeds are cut from what is left.
 * Any stretch of a needle will do for that, so a wrong guess here costs time but never a hit. */
#ifndef KMPSCAN_MATCH_GUIDES_FLANKS_H
#define KMPSCAN_MATCH_GUIDES_FLANKS_H

#include "pattern/needles.h"

struct flank_lengths {
    uint32_t before, after;
};

/* If this is zeroed, guides are taken whole. */
struct flanks {
    struct buffer lengths;       /* It has a struct flank_lengths for each needle, or is empty. */
    uint32_t kinds;              /* This many different flanks were found at one of the ends. */
    bool at_5_prime, at_3_prime; /* Some pattern has a flank at this end. */
};

/* The caller frees `lengths`, in which a lack of memory shows. */
struct flanks flanks_find(const struct needles *needles);

static inline struct flank_lengths flanks_of(const struct flanks *flanks, uint32_t needle) {
    return flanks->lengths.length != 0
               ? BUFFER_ITEMS(&flanks->lengths, struct flank_lengths)[needle]
               : (struct flank_lengths){0, 0};
}

static inline struct slice bare_guide(const struct needles *needles, const struct flanks *flanks,
                                      uint32_t needle) {
    const struct slice guide = needle_guide(needles, needle);
    const struct flank_lengths flank = flanks_of(flanks, needle);
    return (struct slice){guide.data + flank.before, guide.length - flank.before - flank.after};
}

/* Tells whether there is a PAM for guide lists to look for, right beside the bare guides. */
static inline bool pam_adjoins(const struct needles *needles, const struct flanks *flanks) {
    return needles->pam3_length ? !flanks->at_3_prime : needles->pam5_length && !flanks->at_5_prime;
}

#endif

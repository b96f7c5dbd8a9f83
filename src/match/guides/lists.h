/* Guide lists: the search for many short DNA patterns with many mismatches.
 *
 * The same number of each guide's bases, those next to the PAM, are cut into sections. By the
 * pigeonhole principle a hit agrees with one section, wholly or but for one base. So each guide is
 * listed under the bases of each section, together with 16 of its other bases. A site, which is a
 * position of the text with a PAM, is compared with its lists, a vector of guides at a time. One
 * section without bases makes one list: plain vector comparison. */
#ifndef KMPSCAN_MATCH_GUIDES_LISTS_H
#define KMPSCAN_MATCH_GUIDES_LISTS_H

#include "pattern/needles.h"
#include "pattern/nucleotide.h"

enum {
    WIDEST_GUIDE = 32,
    WIDEST_GUIDE_SEED = 10,
    MOST_GUIDE_SEEDS = 16,
    LIST_STEP = 16,
    LIST_PADDING = 2 * LIST_STEP
};

/* Three Ns, or six codes for two bases. */
enum { MOST_SPELLINGS = 64 };

/* Bases as two rows of bits, the first base lowest: the low bit of each base_code, and the high.
 * Two such differ in the bases of (low ^ low) | (high ^ high). */
struct base_bits {
    uint32_t low, high;
};

struct guide_seed {
    uint32_t at, width;
    uint32_t errors; /* 0 or 1 */
};

struct list_spec {
    uint32_t width; /* of the guides' listed part; 0: there are no lists */
    uint32_t seed_count;
    struct guide_seed seeds[MOST_GUIDE_SEEDS];
};

struct listed_guide {
    struct base_bits bases;
    uint32_t needle;
    uint32_t offset : 31;  /* of the site in the needle */
    uint32_t is_whole : 1; /* the site covers the needle, and there is no other spelling */
};

/* Where a section's tables lie in the blob. All but the first have an item for each entry, and
 * LIST_PADDING more. */
struct seed_tables {
    uint64_t starts_at;       /* uint32_t: by key, the list's first entry */
    uint64_t low_at, high_at; /* uint16_t: the other bases */
    uint64_t guides_at;       /* uint32_t: the index of the listed guide */
};

/* The lists of one strand where there is a PAM, and else of both. A site is the guides' listed part
 * and the PAM, in either order. */
struct guide_lists {
    struct list_spec spec;
    uint32_t guide_at, pam_at, pam_length; /* in a site */
    uint8_t pam[LONGEST_PAM];
    uint32_t least_offset, greatest_offset;
    uint64_t guides_at;
    struct seed_tables tables[MOST_GUIDE_SEEDS];
};

/* Appends them to the blob. */
uint64_t lists_build(const struct needle_layout *layout, const uint8_t *const *needle_blob,
                     const struct list_spec *spec, struct buffer *blob, uint32_t *count);

static inline uint32_t low_bits(uint32_t count) {
    return (uint32_t)((UINT64_C(1) << count) - 1);
}

static inline uint32_t guide_seed_key(struct guide_seed seed, struct base_bits bases) {
    const uint32_t mask = low_bits(seed.width);
    return (bases.low >> seed.at & mask) | (bases.high >> seed.at & mask) << seed.width;
}

/* The first 16 bits of a row that lie outside the section. */
static inline uint16_t outside_seed(struct guide_seed seed, uint32_t plane) {
    const uint32_t before = low_bits(seed.at);
    return (uint16_t)((plane & before) | (plane >> seed.width & ~before));
}

/* How many texts the guide's ambiguity codes stand for; counting stops above the most. */
static inline uint32_t guide_spellings(struct slice guide) {
    uint32_t spellings = 1;
    for (size_t i = 0; i < guide.length && spellings <= MOST_SPELLINGS; i++)
        if (nucleotide_is_ambiguous(guide.data[i]))
            spellings *= (uint32_t)__builtin_popcount(guide.data[i]);
    return spellings;
}

/* The widest lists that can take the needle, in each of its spellings; 0 if those are too many. */
static inline uint32_t listable_width(const struct needles *needles, uint32_t needle) {
    const struct slice guide = needle_guide(needles, needle);
    return guide_spellings(guide) > MOST_SPELLINGS ? 0
                                                   : (uint32_t)min_u64(guide.length, WIDEST_GUIDE);
}

#endif

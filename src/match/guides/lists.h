/* Guide lists serve the search for many short DNA patterns with many mismatches, such as CRISPR
 * guides. A guide is a needle without its PAM, the short motif that must stand beside a hit.
 *
 * The same number of each guide's bases, those next to the PAM, are cut into seeds. By the
 * pigeonhole principle a hit agrees with one seed, wholly or but for one base. So each guide is
 * listed under the bases of each seed, in a posting that holds 16 of its other bases. A site, which
 * is a position of the text with a PAM, is compared with its lists, a vector of postings at a time.
 * A single seed of no bases puts all guides in one list, which is plain vector comparison. */
#ifndef KMPSCAN_MATCH_GUIDES_LISTS_H
#define KMPSCAN_MATCH_GUIDES_LISTS_H

#include "match/guides/flanks.h"
#include "pattern/nucleotide.h"

enum {
    WIDEST_GUIDE = 32,
    WIDEST_GUIDE_SEED = 10,
    MOST_GUIDE_SEEDS = 16,
    LIST_STEP = 16, /* A kernel compares at most this many postings in one vector. */
    LIST_PADDING = 2 * LIST_STEP
};

/* Ambiguity codes are spelled out in at most this many ways: three Ns, or six two-base codes. */
enum { MOST_SPELLINGS = 64 };

/* Bases are held as two bit planes, the first base lowest: the low bit of each base_code, and the
 * high. Strings a and b differ at the set bits of (a.low ^ b.low) | (a.high ^ b.high). */
struct base_bits {
    uint32_t low, high;
};

struct guide_seed {
    uint32_t at, width;
    uint32_t errors; /* The seed may have 0 or 1 mismatches. */
};

struct list_spec {
    uint32_t width; /* This many bases of each guide are listed; 0 means no lists. */
    uint32_t seed_count;
    struct guide_seed seeds[MOST_GUIDE_SEEDS];
};

struct listed_guide {
    struct base_bits bases;
    uint32_t needle;
    uint32_t offset : 31;  /* The site starts here in the needle. */
    uint32_t is_whole : 1; /* The site covers the needle, which has only one spelling. */
};

/* These are the blob offsets of one seed's tables. All but the first have an item for each posting,
 * and LIST_PADDING more. */
struct seed_tables {
    uint64_t starts_at;       /* A uint32_t for each key gives its list's first posting. */
    uint64_t low_at, high_at; /* A uint16_t in each plane holds the bases outside the seed. */
    uint64_t guides_at;       /* A uint32_t gives the index of the struct listed_guide. */
};

/* These lists serve one strand if a PAM adjoins, and else both. A site consists of the guides'
 * listed part and the PAM, in either order. */
struct guide_lists {
    struct list_spec spec;
    uint32_t guide_at, pam_at, pam_length; /* The offsets count from the start of a site. */
    uint8_t pam[LONGEST_PAM];
    uint32_t least_offset, greatest_offset;
    uint64_t guides_at;
    struct seed_tables tables[MOST_GUIDE_SEEDS];
};

/* Appends an array of `*count` struct guide_lists to the blob, and returns its offset. */
uint64_t lists_build(const struct needle_layout *layout, const uint8_t *const *needle_blob,
                     const struct flanks *flanks, const struct list_spec *spec, struct buffer *blob,
                     uint32_t *count);

static inline uint32_t low_bits(uint32_t count) {
    return (uint32_t)((UINT64_C(1) << count) - 1);
}

static inline uint32_t guide_seed_key(struct guide_seed seed, struct base_bits bases) {
    const uint32_t mask = low_bits(seed.width);
    return (bases.low >> seed.at & mask) | (bases.high >> seed.at & mask) << seed.width;
}

/* Returns the first 16 bits of a plane that lie outside the seed. */
static inline uint16_t outside_seed(struct guide_seed seed, uint32_t plane) {
    const uint32_t before = low_bits(seed.at);
    return (uint16_t)((plane & before) | (plane >> seed.width & ~before));
}

/* Counts the strings that the guide's ambiguity codes stand for, but stops above MOST_SPELLINGS. */
static inline uint32_t guide_spellings(struct slice guide) {
    uint32_t spellings = 1;
    for (size_t i = 0; i < guide.length && spellings <= MOST_SPELLINGS; i++)
        if (nucleotide_is_ambiguous(guide.data[i]))
            spellings *= (uint32_t)__builtin_popcount(guide.data[i]);
    return spellings;
}

/* Returns the width of the widest lists that can take the guide, or 0 for too many spellings. */
static inline uint32_t listable_width(struct slice guide) {
    return guide_spellings(guide) > MOST_SPELLINGS ? 0
                                                   : (uint32_t)min_u64(guide.length, WIDEST_GUIDE);
}

#endif

/* What the kernels for guide lists are given, and what they call back. */
#ifndef KMPSCAN_MATCH_GUIDES_SITES_H
#define KMPSCAN_MATCH_GUIDES_SITES_H

#include "match/guides/lists.h"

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
    struct section section;
    const uint32_t *starts;
    const uint16_t *low, *high;
    uint32_t mismatches;
    /* Called for each entry of a site's list that has no more mismatches than that. */
    void (*follow)(void *context, size_t site, size_t entry);
    void *context;
};

#endif

/* All that the engines read, in one block of bytes without pointers. */
#ifndef KMPSCAN_MATCH_TABLES_H
#define KMPSCAN_MATCH_TABLES_H

#include "match/simd/kernels.h"
#include "pattern/automaton.h"

struct tables {
    const uint8_t *blob;
    struct needles needles;
    const int32_t *nextval;     /* exact search for one needle, else NULL */
    struct automaton automaton; /* exact search for any other number */
    const uint32_t *z;          /* --min-prefix: each needle's Z table, at its offset */
    const struct filter *filters;
    uint32_t filter_count;
};

/* The tables suit the kernels that are given, and work with any. */
MUST_USE bool tables_compile(const struct pattern_set *patterns, const struct rules *rules,
                             const struct kernels *kernels, struct buffer *blob,
                             struct error *error);
struct tables tables_view(const uint8_t *blob);

#endif

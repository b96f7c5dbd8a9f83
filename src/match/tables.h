/* All that the engines read, in one block of bytes without pointers. */
#ifndef KMPSCAN_MATCH_TABLES_H
#define KMPSCAN_MATCH_TABLES_H

#include "match/tuning.h"
#include "pattern/automaton.h"

struct tables {
    const uint8_t *blob;
    const struct needle_layout *needle_layout;
    struct needles needles;
    /* Exact search walks one of these three. */
    const int32_t *nextval;     /* one needle */
    struct automaton automaton; /* a small set, or any under --engine kmp */
    const uint32_t *order;      /* a large set: its needles sorted, for a lazy automaton */
    const uint32_t *z;          /* --min-prefix: each needle's Z table, at its offset */
    struct filter_set filters;
};

/* Compiling has two steps, and the second no longer needs the patterns. It reports the first one's
 * failure too. */
void tables_begin(const struct pattern_set *patterns, const struct rules *rules,
                  struct buffer *blob);
MUST_USE bool tables_complete(struct tuning tuning, struct buffer *blob, struct error *error);
struct tables tables_view(const uint8_t *blob);

/* In bytes. It errs on the low side, so that a job which fits is not refused. */
struct table_estimate {
    uint64_t tables;
    uint64_t scratch; /* beside them while they are built */
};

struct table_estimate tables_estimate(const struct pattern_set *patterns, const struct rules *rules,
                                      struct tuning tuning);

#endif

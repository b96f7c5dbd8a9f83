/* Compiles the patterns into the tables that the engines read. These lie in one blob, a block of
 * bytes without pointers, which ranks can broadcast and share. `struct tables` is a view of it. */
#ifndef KMPSCAN_MATCH_TABLES_H
#define KMPSCAN_MATCH_TABLES_H

#include "match/shapes/index.h"
#include "match/tuning.h"
#include "pattern/automaton.h"

struct tables {
    const uint8_t *blob;
    struct needles needles;
    /* The engines search for the literals. Those are all needles but the ones in the index. */
    struct shape_index shapes;
    struct needles literals;
    const struct needle_layout *literal_layout;
    /* Exact search walks one of the next three. */
    const int32_t *nextval;     /* A single needle has KMP's optimised next table. */
    struct automaton automaton; /* A small set, or any under --engine kmp, has this. */
    const uint32_t *order;      /* A large set is sorted, for a lazy automaton. */
    const uint32_t *z;          /* --min-prefix needs a Z table at each needle's offset. */
    struct filter_set filters;
};

/* Compiling has two steps, so that the patterns can be freed between them. tables_complete also
 * reports a failure of tables_begin. */
void tables_begin(const struct pattern_set *patterns, const struct rules *rules,
                  struct buffer *blob);
MUST_USE bool tables_complete(struct tuning tuning, struct buffer *blob, struct error *error);
struct tables tables_view(const uint8_t *blob);

/* The sizes are in bytes, and err on the low side so that a job which fits is not refused. */
struct table_estimate {
    uint64_t tables;
    uint64_t scratch; /* This much more is needed while the tables are built. */
};

struct table_estimate tables_estimate(const struct pattern_set *patterns, const struct rules *rules,
                                      struct tuning tuning);

#endif

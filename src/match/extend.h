/* Finds how far a needle goes on matching beyond its core, for --min-prefix, by the Z algorithm. */
#ifndef KMPSCAN_MATCH_EXTEND_H
#define KMPSCAN_MATCH_EXTEND_H

#include "match/tables.h"

/* This is a needle's furthest-reaching match so far, counted in the direction in which it grows. */
struct z_box {
    uint32_t start;
    uint32_t end;
};

/* Grows sorted hits of cores to their full length, in time linear in the text for each needle.
 * Keeps those that then start in `tile`, sorted again. `boxes` has one item for each needle. */
MUST_USE bool extend_hits(const struct tables *tables, struct search tile, struct hit_list *hits,
                          struct z_box *boxes, struct error *error);

#endif

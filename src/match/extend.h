/* For --min-prefix: how far a pattern goes on matching beyond its core, by the Z algorithm. */
#ifndef KMPSCAN_MATCH_EXTEND_H
#define KMPSCAN_MATCH_EXTEND_H

#include "match/tables.h"

/* A needle's furthest-reaching match so far, counted in its direction of growth. */
struct z_box {
    uint32_t start;
    uint32_t end;
};

/* Grows sorted hits of cores to their full length, in time linear in the text for each needle.
 * Minus hits grow leftwards, which may undo the order. `boxes` has one for each needle. */
MUST_USE bool extend_hits(const struct tables *tables, struct search tile, struct hit_list *hits,
                          struct z_box *boxes, struct error *error);

#endif

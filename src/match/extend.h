/* For --min-prefix: how far a pattern goes on matching beyond its core, by the Z algorithm. */
#ifndef KMPSCAN_MATCH_EXTEND_H
#define KMPSCAN_MATCH_EXTEND_H

#include "match/hits.h"
#include "match/tables.h"

/* A needle's furthest-reaching match so far, counted in its direction of growth. */
struct z_box {
    uint32_t start;
    uint32_t end;
};

/* Grows sorted hits of cores to their full length, in time linear in the text for each needle.
 * Minus hits grow leftwards, which may undo the order. `boxes` has one for each needle. */
void extend_hits(const struct tables *tables, struct slice text, struct hit_list *hits,
                 struct z_box *boxes);

/* For --palindromes-once: drops from sorted, extended hits each minus hit of a palindrome that has
 * a plus hit with the same start and length. */
void drop_palindrome_repeats(const struct needles *needles, struct hit_list *hits);

#endif

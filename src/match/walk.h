/* The table walk: KMP for one needle, Aho-Corasick for a set. Exact search only.
 *
 * A state stands for the longest prefix of a needle's core that ends the text so far and can still
 * grow. 0 is the empty prefix. A failed allocation shows in the hit list. */
#ifndef KMPSCAN_MATCH_WALK_H
#define KMPSCAN_MATCH_WALK_H

#include "match/tables.h"
#include "pattern/lazy_automaton.h"

struct walk {
    const struct tables *tables;
    struct lazy_automaton *lazy;
    uint32_t state;
    size_t position;       /* of the next symbol; at least the state's depth */
    size_t starts_before;  /* hits that start here or later are not wanted */
    struct hit_list *hits; /* filled in the order of their ends */
};

/* Ends any earlier walk of the matcher. */
struct walk walk_begin(const struct tables *tables, struct lazy_automaton *lazy, size_t position,
                       size_t starts_before, struct hit_list *hits);
void walk_text(struct walk *walk, struct slice text);
/* The symbols that the state stands for. They are the needles' own. */
struct slice walk_prefix(const struct walk *walk);

/* The state in a form that any rank understands: where its prefix ends among the needles' symbols.
 * For one needle, that is the prefix's length. Cores must be whole needles. */
uint32_t walk_handover(const struct walk *walk);
struct slice walk_prefix_of_handover(const struct needles *needles, uint32_t handover);

#endif

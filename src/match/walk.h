/* Walks an automaton over the text: KMP for one needle, or Aho-Corasick for a set. It serves exact
 * search only.
 *
 * A state stands for the longest prefix of a needle's core that ends the text so far and can still
 * grow. State 0 is the empty prefix. A failed allocation shows in the hit list. */
#ifndef KMPSCAN_MATCH_WALK_H
#define KMPSCAN_MATCH_WALK_H

#include "match/tables.h"
#include "pattern/lazy_automaton.h"

struct walk {
    const struct tables *tables;
    struct lazy_automaton *lazy;
    uint32_t state;
    size_t position;       /* The next symbol is here; never less than the prefix's length. */
    size_t starts_before;  /* Hits that start here or later are not reported. */
    struct hit_list *hits; /* Hits are added in the order of their ends. */
};

/* Any earlier walk that uses the same lazy automaton becomes invalid. */
struct walk walk_begin(const struct tables *tables, struct lazy_automaton *lazy, size_t position,
                       size_t starts_before, struct hit_list *hits);
void walk_text(struct walk *walk, struct slice text);
/* Returns the prefix that the state stands for. It points into the needles, not the text. */
struct slice walk_prefix(const struct walk *walk);

/* Encodes the state for another rank, as the offset at which its prefix ends among the needles'
 * symbols. For one needle, that is the prefix's length. Cores must be whole needles. */
uint32_t walk_handover(const struct walk *walk);
struct slice walk_prefix_of_handover(const struct needles *needles, uint32_t handover);

#endif

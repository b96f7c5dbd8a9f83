/* The Aho-Corasick automaton of a large set, made only where a walk goes. A state is a stretch of
 * the sorted needles and the length of the prefix that they share. Each transition is worked out
 * once, by binary search, so a walk stays linear in the text and the needles. */
#ifndef KMPSCAN_PATTERN_LAZY_AUTOMATON_H
#define KMPSCAN_PATTERN_LAZY_AUTOMATON_H

#include "pattern/needles.h"

struct lazy_state {
    uint32_t begin, end; /* in `order` */
    uint32_t depth;
    uint32_t fail;   /* the state of the longest proper suffix */
    uint32_t output; /* the nearest state on the failure chain where a core ends, or 0 */
};

/* The caller sets `needles` and `order`, and zeroes the rest. State 0 is the root. */
struct lazy_automaton {
    const struct needles *needles;
    const uint32_t *order; /* from needles_sort */
    struct buffer states;
    struct lazy_transition *transitions; /* a hash table, at most half full */
    size_t transition_count, transition_capacity;
    struct buffer chain; /* scratch */
    uint64_t steps;      /* taken since the states were last forgotten */
    bool failed;         /* memory has run out, and every step now leads to the root */
};

/* Call before a walk from the root. Earlier states may be forgotten. */
void lazy_automaton_restart(struct lazy_automaton *automaton);
uint32_t lazy_automaton_step(struct lazy_automaton *automaton, uint32_t state, uint8_t symbol);
void lazy_automaton_free(struct lazy_automaton *automaton);

static inline const struct lazy_state *lazy_state_at(const struct lazy_automaton *automaton,
                                                     uint32_t state) {
    return &BUFFER_ITEMS(&automaton->states, struct lazy_state)[state];
}

#endif

/* The Aho-Corasick automaton of the needles' cores: KMP's next table, for a set.
 *
 * States are the trie's nodes in breadth-first order, 0 being the root. The shallow ones, where a
 * walk spends most of its time, also have a full row of transitions. */
#ifndef KMPSCAN_PATTERN_AUTOMATON_H
#define KMPSCAN_PATTERN_AUTOMATON_H

#include "pattern/needles.h"

/* This bit is set on an element of `order` when the next needle there has the same core. */
#define AUTOMATON_SAME_CORE_FOLLOWS (UINT32_C(1) << 31)

/* Transitions go by class: each symbol that occurs in a needle has one of its own. */
struct automaton {
    uint32_t state_count, dense_count, class_count, level_count;
    const uint8_t *class_of;  /* by byte of text; all that no needle uses share one class */
    const uint32_t *children; /* a state's children are children[state] to children[state + 1] */
    const uint8_t *labels;    /* the class that leads to a state; ascending among siblings */
    const uint32_t *fail;     /* the state of the longest proper suffix */
    const uint32_t *output;   /* the nearest state on the failure chain where a core ends, or 0 */
    const uint32_t *first;    /* in `order`: the needles that end here, or one that leads through */
    const uint32_t *order;    /* the needles, sorted by core */
    const uint32_t *levels;   /* the first state of each depth */
    const uint32_t *rows;     /* the next state by class, for the first dense_count states */
};

/* The automaton as it is stored in a blob (base/blob.h), with offsets in place of pointers. */
struct automaton_layout {
    struct automaton counts; /* its pointers are NULL */
    uint8_t class_of[256];
    uint64_t children_at, labels_at, fail_at, output_at, first_at, order_at, levels_at, rows_at;
};

/* Appends the tables for exact needles to `blob`, which may move, so a `needles` that points into
 * it is stale afterwards. A lack of memory shows in blob->failed. */
struct automaton_layout automaton_build(const struct needles *needles, struct buffer *blob);
struct automaton automaton_view(const struct automaton_layout *layout, const uint8_t *blob);
uint32_t automaton_depth(const struct automaton *automaton, uint32_t state);

static inline uint32_t automaton_step(const struct automaton *automaton, uint32_t state,
                                      uint8_t class) {
    while (state >= automaton->dense_count) {
        uint32_t end = automaton->children[state + 1];
        for (uint32_t child = automaton->children[state]; child < end; child++)
            if (automaton->labels[child] == class)
                return child;
        state = automaton->fail[state];
    }
    return automaton->rows[state * automaton->class_count + class];
}

#endif

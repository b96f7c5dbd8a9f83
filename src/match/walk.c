#include "match/walk.h"

#include "pattern/kmp.h"

static void report(struct walk *walk, size_t end, uint32_t needle, size_t length) {
    INVARIANT(length <= end);
    if (end - length < walk->starts_before)
        hit_list_add(walk->hits,
                     (struct hit){(uint32_t)(end - length), needle, (uint32_t)length, 0});
}

static void walk_one(const struct tables *tables, struct walk *walk, struct slice text) {
    const uint8_t *symbol_of = tables->literals.symbol_of;
    const int32_t *nextval = tables->nextval;
    struct slice core = needle_core(&tables->literals, 0);
    int32_t matched = (int32_t)walk->state;
    for (size_t i = 0; i < text.length; i++) {
        matched = kmp_step(core.data, nextval, matched, symbol_of[text.data[i]]);
        if ((size_t)matched == core.length) {
            report(walk, walk->position + i + 1, 0, core.length);
            matched = nextval[matched];
        }
    }
    walk->state = (uint32_t)matched;
}

static void report_outputs(const struct tables *tables, struct walk *walk, uint32_t state,
                           size_t end) {
    const struct automaton *automaton = &tables->automaton;
    for (uint32_t ended = automaton->output[state]; ended != 0;
         ended = automaton->output[automaton->fail[ended]]) {
        const uint32_t *sorted = &automaton->order[automaton->first[ended]];
        do {
            uint32_t needle = *sorted & ~AUTOMATON_SAME_CORE_FOLLOWS;
            report(walk, end, needle, needle_core(&tables->literals, needle).length);
        } while (*sorted++ & AUTOMATON_SAME_CORE_FOLLOWS);
    }
}

static void walk_set(const struct tables *tables, struct walk *walk, struct slice text) {
    const struct automaton automaton = tables->automaton;
    uint32_t state = walk->state;
    for (size_t i = 0; i < text.length; i++) {
        state = automaton_step(&automaton, state, automaton.class_of[text.data[i]]);
        if (automaton.output[state] == 0)
            continue;
        if (walk->starts_before != 0)
            report_outputs(tables, walk, state, walk->position + i + 1);
        if (walk->hits->overflow)
            break;
    }
    /* A leaf's prefix cannot grow, so the walk falls back to the longest one that can. */
    while (state != 0 && automaton.children[state] == automaton.children[state + 1])
        state = automaton.fail[state];
    walk->state = state;
}

static void report_lazy_outputs(const struct lazy_automaton *automaton, struct walk *walk,
                                uint32_t state, size_t end) {
    for (uint32_t output = lazy_state_at(automaton, state)->output; output != 0;) {
        const struct lazy_state *ended = lazy_state_at(automaton, output);
        for (uint32_t at = ended->begin;
             at < ended->end &&
             needle_core(automaton->needles, automaton->order[at]).length == ended->depth;
             at++)
            report(walk, end, automaton->order[at], ended->depth);
        output = lazy_state_at(automaton, ended->fail)->output;
    }
}

static void walk_lazily(struct lazy_automaton *automaton, struct walk *walk, struct slice text) {
    const struct needles *needles = automaton->needles;
    uint32_t state = walk->state;
    for (size_t i = 0; i < text.length && !walk->hits->overflow && !automaton->failed; i++) {
        state = lazy_automaton_step(automaton, state, needles->symbol_of[text.data[i]]);
        if (walk->starts_before != 0)
            report_lazy_outputs(automaton, walk, state, walk->position + i + 1);
    }
    walk->hits->items.failed |= automaton->failed;
    walk->hits->overflow |= automaton->failed;
    while (state != 0) {
        const struct lazy_state *live = lazy_state_at(automaton, state);
        if (needle_core(needles, automaton->order[live->end - 1]).length > live->depth)
            break;
        state = live->fail;
    }
    walk->state = state;
}

struct walk walk_begin(const struct tables *tables, struct lazy_automaton *lazy, size_t position,
                       size_t starts_before, struct hit_list *hits) {
    INVARIANT(!tables->literals.inexact);
    if (tables->order)
        lazy_automaton_restart(lazy);
    return (struct walk){tables, lazy, 0, position, starts_before, hits};
}

void walk_text(struct walk *walk, struct slice text) {
    const struct tables *tables = walk->tables;
    if (tables->nextval)
        walk_one(tables, walk, text);
    else if (tables->order)
        walk_lazily(walk->lazy, walk, text);
    else
        walk_set(tables, walk, text);
    walk->position += text.length;
}

struct slice walk_prefix(const struct walk *walk) {
    const struct tables *tables = walk->tables;
    const struct automaton *automaton = &tables->automaton;
    const uint32_t state = walk->state;
    if (state == 0)
        return (struct slice){tables->literals.symbols, 0};
    if (tables->nextval)
        return slice_before(needle_core(&tables->literals, 0), state);
    if (tables->order) {
        const struct lazy_state *live = lazy_state_at(walk->lazy, state);
        return slice_before(needle_core(&tables->literals, tables->order[live->end - 1]),
                            live->depth);
    }
    /* The state has a child, and any needle below that child starts with the prefix. */
    uint32_t needle = automaton->order[automaton->first[automaton->children[state]]] &
                      ~AUTOMATON_SAME_CORE_FOLLOWS;
    return slice_before(needle_core(&tables->literals, needle), automaton_depth(automaton, state));
}

uint32_t walk_handover(const struct walk *walk) {
    const struct needles *needles = &walk->tables->literals;
    struct slice prefix = walk_prefix(walk);
    return prefix.length == 0
               ? 0
               : (uint32_t)(prefix.data + prefix.length - needle_symbols(needles, 0).data);
}

struct slice walk_prefix_of_handover(const struct needles *needles, uint32_t handover) {
    if (handover == 0)
        return (struct slice){needles->symbols, 0};
    const uint32_t end = needles->items[0].offset + handover;
    uint32_t low = 0;
    for (uint32_t high = needles->count; high - low > 1;) {
        uint32_t middle = low + (high - low) / 2;
        if (needles->items[middle].offset < end)
            low = middle;
        else
            high = middle;
    }
    return slice_before(needle_symbols(needles, low), end - needles->items[low].offset);
}

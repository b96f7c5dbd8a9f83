#include "match/walk.h"

#include "pattern/kmp.h"

static void report(struct walk *walk, size_t end, uint32_t needle, size_t length) {
    INVARIANT(length <= end);
    if (end - length < walk->starts_before)
        hit_list_add(walk->hits,
                     (struct hit){(uint32_t)(end - length), needle, (uint32_t)length, 0});
}

static void walk_one(const struct tables *tables, struct walk *walk, struct slice text) {
    const uint8_t *symbol_of = tables->needles.symbol_of;
    const int32_t *nextval = tables->nextval;
    struct slice core = needle_core(&tables->needles, 0);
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
        const uint32_t *entry = &automaton->order[automaton->first[ended]];
        do {
            uint32_t needle = *entry & ~AUTOMATON_SAME_CORE_FOLLOWS;
            report(walk, end, needle, needle_core(&tables->needles, needle).length);
        } while (*entry++ & AUTOMATON_SAME_CORE_FOLLOWS);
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
    /* A leaf's prefix cannot grow, so it is not worth handing on. */
    while (state != 0 && automaton.children[state] == automaton.children[state + 1])
        state = automaton.fail[state];
    walk->state = state;
}

void walk_text(const struct tables *tables, struct walk *walk, struct slice text) {
    INVARIANT(!tables->needles.inexact);
    if (tables->nextval)
        walk_one(tables, walk, text);
    else
        walk_set(tables, walk, text);
    walk->position += text.length;
}

struct slice walk_prefix(const struct tables *tables, uint32_t state) {
    const struct automaton *automaton = &tables->automaton;
    if (state == 0 || tables->nextval)
        return (struct slice){state ? needle_core(&tables->needles, 0).data : NULL, state};
    uint32_t needle = automaton->order[automaton->first[state]] & ~AUTOMATON_SAME_CORE_FOLLOWS;
    return (struct slice){needle_core(&tables->needles, needle).data,
                          automaton_depth(automaton, state)};
}

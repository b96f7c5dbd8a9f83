#include "pattern/lazy_automaton.h"

#include <stdlib.h>

/* A restart forgets the transitions once they are over USUAL_TRANSITIONS, which take about 30 MB,
 * unless they are over TRANSITIONS_A_STEP for each step: remaking those would not be linear. */
enum { USUAL_TRANSITIONS = 1 << 19, TRANSITIONS_A_STEP = 8 };

struct lazy_transition {
    uint32_t from, to;
    uint16_t symbol;
    bool known;
};

static struct lazy_transition *transition_slot(const struct lazy_automaton *automaton,
                                               uint32_t from, uint16_t symbol) {
    const size_t mask = automaton->transition_capacity - 1;
    for (size_t at = ((uint64_t)from << 8 | symbol) * UINT64_C(0x9E3779B185EBCA87) >> 28;; at++) {
        struct lazy_transition *slot = &automaton->transitions[at & mask];
        if (!slot->known || (slot->from == from && slot->symbol == symbol))
            return slot;
    }
}

static bool make_room(struct lazy_automaton *automaton, size_t more) {
    enum { SMALLEST = 256 };
    struct lazy_transition *old = automaton->transitions;
    const size_t old_capacity = automaton->transition_capacity;
    size_t capacity = max_u64(old_capacity, SMALLEST);
    while (capacity < 2 * (automaton->transition_count + more))
        capacity *= 2;
    if (capacity == old_capacity)
        return true;
    struct lazy_transition *grown = calloc(capacity, sizeof *grown);
    if (!grown)
        return false;
    automaton->transitions = grown;
    automaton->transition_capacity = capacity;
    for (size_t i = 0; i < old_capacity; i++)
        if (old[i].known)
            *transition_slot(automaton, old[i].from, old[i].symbol) = old[i];
    free(old);
    return true;
}

void lazy_automaton_free(struct lazy_automaton *automaton) {
    buffer_free(&automaton->states);
    buffer_free(&automaton->chain);
    free(automaton->transitions);
    *automaton = (struct lazy_automaton){.needles = automaton->needles, .order = automaton->order};
}

void lazy_automaton_restart(struct lazy_automaton *automaton) {
    if (automaton->transition_count > USUAL_TRANSITIONS &&
        automaton->transition_count <= TRANSITIONS_A_STEP * automaton->steps)
        lazy_automaton_free(automaton);
    struct lazy_state root = {.end = automaton->needles->count};
    if (automaton->states.length == 0)
        BUFFER_PUSH(&automaton->states, root);
    automaton->failed |= automaton->states.failed || !make_room(automaton, 1);
}

/* Finds in `order` the first of the state's needles that goes on with `symbol` or a greater one. */
static uint32_t first_from_symbol(const struct lazy_automaton *automaton, struct lazy_state state,
                                  unsigned symbol) {
    while (state.begin < state.end) {
        uint32_t middle = state.begin + (state.end - state.begin) / 2;
        struct slice core = needle_core(automaton->needles, automaton->order[middle]);
        if (core.length == state.depth || core.data[state.depth] < symbol)
            state.begin = middle + 1;
        else
            state.end = middle;
    }
    return state.begin;
}

/* Makes and returns the state's child for the symbol. If it has none, returns `fallback`, which is
 * where the symbol leads from its failure state. The caller has made room for a state. */
static uint32_t child_or(struct lazy_automaton *automaton, uint32_t from, uint8_t symbol,
                         uint32_t fallback) {
    struct lazy_state child = *lazy_state_at(automaton, from);
    child.begin = first_from_symbol(automaton, child, symbol);
    child.end = first_from_symbol(automaton, child, symbol + 1U);
    if (child.begin == child.end)
        return fallback;
    const uint32_t number = (uint32_t)BUFFER_COUNT(&automaton->states, struct lazy_state);
    child.depth++;
    child.fail = fallback;
    child.output =
        needle_core(automaton->needles, automaton->order[child.begin]).length == child.depth
            ? number
            : lazy_state_at(automaton, fallback)->output;
    BUFFER_PUSH(&automaton->states, child);
    return number;
}

/* Goes down the failure chain to a known transition, and makes the missing ones on the way back. */
uint32_t lazy_automaton_step(struct lazy_automaton *automaton, uint32_t state, uint8_t symbol) {
    struct buffer *chain = &automaton->chain;
    uint32_t to = 0;
    automaton->steps++;
    chain->length = 0;
    for (bool more = !automaton->failed; more; state = lazy_state_at(automaton, state)->fail) {
        const struct lazy_transition *slot = transition_slot(automaton, state, symbol);
        if (slot->known) {
            to = slot->to;
            break;
        }
        BUFFER_PUSH(chain, state);
        more = state != 0;
    }
    size_t missing = BUFFER_COUNT(chain, uint32_t);
    automaton->failed |=
        chain->failed ||
        (missing != 0 && (!make_room(automaton, missing) ||
                          !buffer_room(&automaton->states, missing * sizeof(struct lazy_state))));
    if (automaton->failed)
        return 0;
    while (missing-- > 0) {
        uint32_t from = BUFFER_ITEMS(chain, uint32_t)[missing];
        to = child_or(automaton, from, symbol, to);
        *transition_slot(automaton, from, symbol) =
            (struct lazy_transition){from, to, symbol, true};
        automaton->transition_count++;
    }
    return to;
}

/* This is an MSD radix sort. A key holds as many symbols as fit in 64 bits beside a needle's
 * number, so that the sort reads most needles once. Each group of needles with equal keys is sorted
 * again, by the symbols that follow. */
#include "pattern/order.h"

#include "base/radix_sort.h"

#include <stdlib.h>

/* A stretch of the order whose needles agree in their first `depth` symbols. */
struct group {
    uint32_t begin, end, depth;
};

struct sorter {
    const struct needles *needles;
    uint16_t digit_of[256]; /* by symbol; 0 stands for the core's end */
    uint32_t radix, symbols_in_key;
    uint64_t weights[64]; /* of a key's digits, from the last */
    unsigned number_bits;
    uint64_t *items, *spare; /* a key above a needle's number */
    struct buffer groups;    /* struct group: those that have yet to be sorted */
};

/* Only the symbols that can occur get a digit, so that a key holds as many symbols as possible. */
static void choose_digits(struct sorter *sorter) {
    const struct needles *needles = sorter->needles;
    uint16_t *digit_of = sorter->digit_of;
    for (unsigned byte = 0; byte < 256 && needles->rules.dna; byte++)
        digit_of[needles->symbol_of[byte]] = needles->symbol_of[byte] != 0;
    for (uint32_t i = 0; i < needles->count && !needles->rules.dna; i++) {
        struct slice core = needle_core(needles, i);
        for (size_t at = 0; at < core.length; at++)
            digit_of[core.data[at]] = 1;
    }
    sorter->radix = 1;
    for (unsigned symbol = 0; symbol < 256; symbol++)
        digit_of[symbol] = digit_of[symbol] ? (uint16_t)sorter->radix++ : 0;
    sorter->radix = (uint32_t)max_u64(sorter->radix, 2);
    sorter->number_bits = 64 - (unsigned)__builtin_clzll(needles->count | 1);
    for (uint64_t weight = 1; weight <= (UINT64_MAX >> sorter->number_bits) / sorter->radix;
         weight *= sorter->radix)
        sorter->weights[sorter->symbols_in_key++] = weight;
}

static uint32_t needle_of(const struct sorter *sorter, uint64_t item) {
    return (uint32_t)(item & ((UINT64_C(1) << sorter->number_bits) - 1));
}

static uint64_t item_of(const struct sorter *sorter, uint32_t needle, uint32_t depth) {
    const struct slice symbols = slice_before(
        slice_from(needle_core(sorter->needles, needle), depth), sorter->symbols_in_key);
    const uint64_t *weight = sorter->weights + sorter->symbols_in_key;
    uint64_t key = 0;
    for (size_t i = 0; i < symbols.length; i++)
        key += *--weight * sorter->digit_of[symbols.data[i]];
    return key << sorter->number_bits | needle;
}

static void sort_group(struct sorter *sorter, struct group group) {
    uint64_t *items = sorter->items;
    for (uint32_t i = group.begin; i < group.end; i++)
        items[i] = item_of(sorter, needle_of(sorter, items[i]), group.depth);
    radix_sort(items + group.begin, sorter->spare, group.end - group.begin, sorter->number_bits);
    for (uint32_t begin = group.begin, end; begin < group.end; begin = end) {
        const uint64_t key = items[begin] >> sorter->number_bits;
        for (end = begin + 1; end < group.end && items[end] >> sorter->number_bits == key;)
            end++;
        struct group next = {begin, end, group.depth + sorter->symbols_in_key};
        if (end - begin > 1 && key % sorter->radix != 0)
            BUFFER_PUSH(&sorter->groups, next);
    }
}

/* Groups are sorted in rounds, so that the first two needles of later ones can be prefetched. */
static void sort_groups(struct sorter *sorter) {
    enum { FAR_AHEAD = 16, AHEAD = 8 };
    const struct needles *needles = sorter->needles;
    struct buffer round = {0};
    sort_group(sorter, (struct group){0, needles->count, 0});
    while (sorter->groups.length != 0 && !sorter->groups.failed) {
        struct buffer emptied = {round.data, 0, round.capacity, false};
        round = sorter->groups;
        sorter->groups = emptied;
        const struct group *groups = BUFFER_ITEMS(&round, struct group);
        for (size_t i = 0, count = BUFFER_COUNT(&round, struct group); i < count; i++) {
            for (size_t second = 0; second < 2 && i + FAR_AHEAD < count; second++) {
                const uint64_t *items = sorter->items + second;
                __builtin_prefetch(
                    &needles->items[needle_of(sorter, items[groups[i + FAR_AHEAD].begin])]);
                __builtin_prefetch(
                    needle_core(needles, needle_of(sorter, items[groups[i + AHEAD].begin])).data +
                    groups[i].depth);
            }
            sort_group(sorter, groups[i]);
        }
    }
    buffer_free(&round);
}

bool needles_sort(const struct needles *needles, uint32_t *order) {
    INVARIANT(!needles->inexact);
    const size_t count = needles->count, bytes = (2 * count + 1) * sizeof(uint64_t);
    struct sorter sorter = {.needles = needles, .items = with_huge_pages(malloc(bytes), bytes)};
    if (!sorter.items)
        return false;
    sorter.spare = sorter.items + count;
    choose_digits(&sorter);
    for (size_t i = 0; i < count; i++)
        sorter.items[i] = i;
    sort_groups(&sorter);
    for (size_t i = 0; i < count; i++)
        order[i] = needle_of(&sorter, sorter.items[i]);
    bool ok = !sorter.groups.failed;
    free(sorter.items);
    buffer_free(&sorter.groups);
    return ok;
}

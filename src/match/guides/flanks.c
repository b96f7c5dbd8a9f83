#include "match/guides/flanks.h"

#include <stdlib.h>
#include <string.h>

/* Flanks are looked for in a sample, of which at least FEWEST_SHARERS must have the same. */
enum { MOST_SAMPLED = 1024, FEWEST_SHARERS = 8, SHORTEST_FLANK = 4, MOST_FLANKS = 128 };

/* These are a guide's symbols, read from one of its ends: `step` is 1 or -1. */
struct end {
    const uint8_t *first;
    ptrdiff_t length, step;
};

struct flank_list {
    uint32_t count;
    struct end items[MOST_FLANKS];
};

static struct end end_of(struct slice guide, ptrdiff_t step) {
    return (struct end){guide.data + (step > 0 ? 0 : guide.length - 1), (ptrdiff_t)guide.length,
                        step};
}

static ptrdiff_t common_length(const struct end *left, const struct end *right) {
    ptrdiff_t length = 0;
    while (length < left->length && length < right->length &&
           left->first[length * left->step] == right->first[length * left->step])
        length++;
    return length;
}

static int compare_ends(const void *first, const void *second) {
    const struct end *left = first, *right = second;
    const ptrdiff_t at = common_length(left, right);
    return (at < left->length ? left->first[at * left->step] : -1) -
           (at < right->length ? right->first[at * left->step] : -1);
}

/* Returns the length of the list's longest flank that the end has. */
static uint32_t longest_flank(const struct flank_list *list, struct end end) {
    ptrdiff_t longest = 0;
    for (const struct end *flank = list->items; flank < list->items + list->count; flank++) {
        const ptrdiff_t back = end.step > 0 ? 0 : flank->length - 1;
        if (flank->length > longest && flank->length <= end.length && *flank->first == *end.first &&
            memcmp(flank->first - back, end.first - back, (size_t)flank->length) == 0)
            longest = flank->length;
    }
    return (uint32_t)longest;
}

/* Counts the sorted ends that begin with the same `length` symbols as the one at `at`. */
static size_t count_sharers(const ptrdiff_t *shared_with_next, size_t count, size_t at,
                            ptrdiff_t length) {
    size_t first = at, last = at;
    while (first > 0 && shared_with_next[first - 1] >= length)
        first--;
    while (last + 1 < count && shared_with_next[last] >= length)
        last++;
    return last - first + 1;
}

/* Sorted neighbours also share a few symbols by chance, but few other needles have those. So a
 * flank is shortened until three in four of the needles that begin with it also have its end. */
static void list_flanks(const struct needles *needles, ptrdiff_t step, struct flank_list *list) {
    struct end sample[MOST_SAMPLED];
    ptrdiff_t shared_with_next[MOST_SAMPLED];
    const size_t count = min_u64(needles->count, MOST_SAMPLED), spacing = needles->count / count;
    /* The spacing is uneven, since strands and vectors may take turns. */
    for (size_t i = 0; i < count; i++) {
        const size_t needle = i * needles->count / count + (i * i * 0x9E3779B1 >> 16) % spacing;
        sample[i] = end_of(needle_guide(needles, (uint32_t)needle), step);
    }
    qsort(sample, count, sizeof *sample, compare_ends);
    for (size_t i = 0; i + 1 < count; i++)
        shared_with_next[i] = common_length(&sample[i], &sample[i + 1]);
    list->count = 0;
    for (size_t i = 0; i + FEWEST_SHARERS <= count && list->count < MOST_FLANKS; i++) {
        struct end flank = sample[i];
        flank.length = common_length(&flank, &sample[i + FEWEST_SHARERS - 1]);
        const ptrdiff_t known = (ptrdiff_t)max_u64(longest_flank(list, flank), SHORTEST_FLANK - 1);
        while (flank.length > known &&
               4 * count_sharers(shared_with_next, count, i, flank.length) <
                   3 * count_sharers(shared_with_next, count, i, flank.length - SHORTEST_FLANK))
            flank.length--;
        if (flank.length > known)
            list->items[list->count++] = flank;
    }
}

struct flanks flanks_find(const struct needles *needles) {
    struct flanks flanks = {0};
    /* In an exact search of text, the choice of anchors avoids what needles share. */
    if (needles->count < FEWEST_SHARERS || !(needles->spells_bases || needles->rules.mismatches))
        return flanks;
    struct flank_list before, after;
    list_flanks(needles, 1, &before);
    list_flanks(needles, -1, &after);
    flanks.kinds = (uint32_t)max_u64(before.count, after.count);
    for (uint32_t needle = 0; needle < needles->count && flanks.kinds != 0; needle++) {
        const struct slice guide = needle_guide(needles, needle);
        struct flank_lengths lengths = {longest_flank(&before, end_of(guide, 1)),
                                        longest_flank(&after, end_of(guide, -1))};
        /* Each seed needs a symbol. */
        if ((uint64_t)lengths.before + lengths.after + needles->rules.mismatches >= guide.length)
            lengths = (struct flank_lengths){0, 0};
        const bool minus = needles->items[needle].minus;
        flanks.at_5_prime |= (minus ? lengths.after : lengths.before) != 0;
        flanks.at_3_prime |= (minus ? lengths.before : lengths.after) != 0;
        BUFFER_PUSH(&flanks.lengths, lengths);
    }
    if (flanks.lengths.failed)
        flanks.lengths.length = 0;
    return flanks;
}

#include "base/radix_sort.h"

#include <string.h>

static void insertion_sort(uint64_t *items, size_t count) {
    for (size_t i = 1; i < count; i++) {
        uint64_t moved = items[i];
        size_t j = i;
        for (; j > 0 && items[j - 1] > moved; j--)
            items[j] = items[j - 1];
        items[j] = moved;
    }
}

/* Sorts by the bits from `top` down to `bottom`, high byte first, so buckets soon fit a cache. */
// NOLINTNEXTLINE(misc-no-recursion): once for each byte of a key
static void sort_keys(uint64_t *items, uint64_t *spare, size_t count, unsigned top,
                      unsigned bottom) {
    enum { FEW = 48, DIGITS = 256 };
    if (count <= FEW) {
        insertion_sort(items, count);
        return;
    }
    const unsigned shift = top - 8;
    uint32_t ends[DIGITS + 1] = {0};
    for (size_t i = 0; i < count; i++)
        ends[(items[i] >> shift) % DIGITS + 1]++;
    for (unsigned digit = 0; digit < DIGITS; digit++)
        ends[digit + 1] += ends[digit];
    for (size_t i = 0; i < count; i++)
        spare[ends[(items[i] >> shift) % DIGITS]++] = items[i];
    memcpy(items, spare, count * sizeof *items);
    for (uint32_t digit = 0, begin = 0; digit < DIGITS && shift > bottom; begin = ends[digit++])
        if (ends[digit] - begin > 1)
            sort_keys(items + begin, spare, ends[digit] - begin, shift, bottom);
}

void radix_sort(uint64_t *items, uint64_t *spare, size_t count, unsigned number_bits) {
    sort_keys(items, spare, count, 64, number_bits);
}

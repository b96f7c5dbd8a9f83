/* Vector kernels for guide lists. */
#ifndef KMPSCAN_MATCH_SIMD_VECTOR_GUIDES_H
#define KMPSCAN_MATCH_SIMD_VECTOR_GUIDES_H

#include "match/simd/vector_sieve.h"

typedef uint16_t entry_vector __attribute__((vector_size(VECTOR_BYTES)));
enum { ENTRIES_AT_ONCE = VECTOR_BYTES / sizeof(uint16_t) };
_Static_assert((int)ENTRIES_AT_ONCE <= (int)LIST_STEP, "a vector may reach beyond the last list");

static void split_bases(const uint8_t *letters, size_t words, struct text_bits *bits) {
    const vector low = splat_byte(2), high = splat_byte(4);
    for (size_t word = 0; word < words; word++) {
        uint64_t lows = 0, highs = 0, others = 0;
        UNROLLED for (size_t part = 0; part < STEP; part += VECTOR_BYTES) {
            const vector bytes = load(letters + word * STEP + part);
            lows |= equal_bytes(bytes & low, low) << part;
            highs |= equal_bytes(bytes & high, high) << part;
            others |= equal_bytes(bases_of(bytes), (vector){0}) << part;
        }
        bits->low[word] = lows;
        bits->high[word] = highs;
        bits->is_base[word] = ~others;
    }
}

/* Two bits for each lane that has fewer set bits than `limit` has in its high byte. */
ALWAYS_INLINE uint64_t lanes_with_few_bits(vector differing, entry_vector limit) {
    typedef int16_t sum_vector __attribute__((vector_size(VECTOR_BYTES)));
    static const uint8_t set_bits[16] = {0, 1, 1, 2, 1, 2, 2, 3, 1, 2, 2, 3, 2, 3, 3, 4};
    const vector table = splat_table(set_bits), nibble = splat_byte(15);
    const entry_vector counts = (entry_vector)(look_up(table, differing & nibble) +
                                               look_up(table, differing >> 4 & nibble));
    return top_bits((vector)((sum_vector)limit > (sum_vector)(counts + (counts << 8))));
}

/* In steps over all sites, so that cache misses overlap: their keys, their lists, the entries. */
static void search_lists(const struct list_search *search, const struct sites *sites) {
    const struct section section = search->section;
    const uint16_t *lows = search->low, *highs = search->high;
    const size_t count = sites->count;
    const entry_vector limit = (entry_vector){0} + (uint16_t)((search->mismatches + 1) << 8);
    _Alignas(64) uint32_t keys[MOST_SITES], rest_low[MOST_SITES], rest_high[MOST_SITES];
    const uint32_t mask = low_bits(section.width), before = low_bits(section.at);
    for (size_t site = 0; site < count; site += LANES) {
        const vector low = load((const uint8_t *)(sites->low + site)),
                     high = load((const uint8_t *)(sites->high + site));
        store(keys + site, (low >> section.at & mask) | (high >> section.at & mask)
                                                            << section.width);
        store(rest_low + site, (low & before) | (low >> section.width & ~before));
        store(rest_high + site, (high & before) | (high >> section.width & ~before));
    }
    struct {
        uint32_t begin, end;
    } lists[MOST_SITES];
    for (size_t site = 0; site < count; site++)
        memcpy(&lists[site], search->starts + keys[site], sizeof *lists);
    for (size_t site = 0; site < count; site++) {
        enum { AHEAD = 12 };
        if (site + AHEAD < count) {
            __builtin_prefetch(lows + lists[site + AHEAD].begin + ENTRIES_AT_ONCE / 2);
            __builtin_prefetch(highs + lists[site + AHEAD].begin + ENTRIES_AT_ONCE / 2);
        }
        const vector low = (vector)((entry_vector){0} + (uint16_t)rest_low[site]);
        const vector high = (vector)((entry_vector){0} + (uint16_t)rest_high[site]);
        size_t entry = lists[site].begin;
        const size_t end = lists[site].end;
        do {
            const vector differing = (load((const uint8_t *)(lows + entry)) ^ low) |
                                     (load((const uint8_t *)(highs + entry)) ^ high);
            for (uint64_t near = lanes_with_few_bits(differing, limit);
                 __builtin_expect(near != 0, 0); near &= near - 1) {
                search->follow(search->context, site, entry + (size_t)__builtin_ctzll(near) / 2);
                near &= near - 1;
            }
            entry += ENTRIES_AT_ONCE;
        } while (entry < end);
    }
}

#endif

/* These vector kernels serve the guide lists of guides/lists.h; kernels.h has their contracts. */
#ifndef KMPSCAN_MATCH_SIMD_VECTOR_GUIDES_H
#define KMPSCAN_MATCH_SIMD_VECTOR_GUIDES_H

#include "match/simd/vector_verify.h"

typedef uint16_t posting_vector __attribute__((vector_size(VECTOR_BYTES)));
enum { POSTINGS_AT_ONCE = VECTOR_BYTES / sizeof(uint16_t) };
_Static_assert((int)POSTINGS_AT_ONCE <= (int)LIST_STEP, "a vector may reach beyond the last list");

void IN_THIS_SET(split_bases)(const uint8_t *letters, size_t words, struct text_bits *bits) {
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

/* Returns all ones in each 16-bit lane that has fewer set bits than `limit` >> 8. */
ALWAYS_INLINE vector lanes_with_few_bits(vector differing, posting_vector limit) {
    typedef int16_t sum_vector __attribute__((vector_size(VECTOR_BYTES)));
    static const uint8_t set_bits[16] = {0, 1, 1, 2, 1, 2, 2, 3, 1, 2, 2, 3, 2, 3, 3, 4};
    const vector table = splat_table(set_bits), nibble = splat_byte(15);
    const posting_vector counts = (posting_vector)(look_up(table, differing & nibble) +
                                                   look_up(table, differing >> 4 & nibble));
    return (vector)((sum_vector)limit > (sum_vector)(counts + (counts << 8)));
}

struct site_lists {
    _Alignas(64) uint32_t low[MOST_SITES], high[MOST_SITES]; /* These bases lie outside the seed. */
    struct {
        uint32_t begin, end;
    } postings[MOST_SITES];
};

/* A step compares one or two vectors of postings. The caller chooses so that most lists end after
 * one step, since the end of the loop is otherwise mispredicted. */
ALWAYS_INLINE void compare_lists(const struct list_search *search, const struct site_lists *lists,
                                 size_t count, const size_t vectors) {
    enum { AHEAD = 12 };
    const uint16_t *lows = search->low, *highs = search->high;
    const posting_vector limit = (posting_vector){0} + (uint16_t)((search->mismatches + 1) << 8);
    for (size_t site = 0; site < count; site++) {
        const size_t ahead = lists->postings[min_u64(site + AHEAD, count - 1)].begin;
        __builtin_prefetch(lows + ahead);
        __builtin_prefetch(lows + ahead + vectors * POSTINGS_AT_ONCE - 1);
        __builtin_prefetch(highs + ahead);
        __builtin_prefetch(highs + ahead + vectors * POSTINGS_AT_ONCE - 1);
        const vector low = (vector)((posting_vector){0} + (uint16_t)lists->low[site]);
        const vector high = (vector)((posting_vector){0} + (uint16_t)lists->high[site]);
        size_t posting = lists->postings[site].begin;
        const size_t end = lists->postings[site].end;
        do {
            vector near[2] = {{0}, {0}};
            UNROLLED for (size_t i = 0; i < vectors; i++) near[i] = lanes_with_few_bits(
                (load((const uint8_t *)(lows + posting + i * POSTINGS_AT_ONCE)) ^ low) |
                    (load((const uint8_t *)(highs + posting + i * POSTINGS_AT_ONCE)) ^ high),
                limit);
            if (__builtin_expect(top_bits(near[0] | near[1]) != 0, 0))
                for (uint64_t set =
                         (top_bits(near[0]) | top_bits(near[1]) << VECTOR_BYTES) & UINT64_MAX / 3;
                     set != 0; set &= set - 1)
                    if (posting + (size_t)__builtin_ctzll(set) / 2 < end)
                        search->follow(search->context, site,
                                       posting + (size_t)__builtin_ctzll(set) / 2);
            posting += vectors * POSTINGS_AT_ONCE;
        } while (posting < end);
    }
}

/* Each step (keys, lists, comparison) goes over all sites, so that the cache misses overlap. */
void IN_THIS_SET(search_lists)(const struct list_search *search, const struct sites *sites) {
    const struct guide_seed seed = search->seed;
    const size_t count = sites->count;
    _Alignas(64) uint32_t keys[MOST_SITES];
    struct site_lists lists;
    const uint32_t mask = low_bits(seed.width), before = low_bits(seed.at);
    for (size_t site = 0; site < count; site += LANES) {
        const vector low = load((const uint8_t *)(sites->low + site)),
                     high = load((const uint8_t *)(sites->high + site));
        store(keys + site, (low >> seed.at & mask) | (high >> seed.at & mask) << seed.width);
        store(lists.low + site, (low & before) | (low >> seed.width & ~before));
        store(lists.high + site, (high & before) | (high >> seed.width & ~before));
    }
    for (size_t site = 0; site < count; site++)
        memcpy(&lists.postings[site], search->starts + keys[site], sizeof *lists.postings);
    const size_t list_count = (size_t)1 << 2 * seed.width;
    if (search->starts[list_count] < list_count * POSTINGS_AT_ONCE * 3 / 5)
        compare_lists(search, &lists, count, 1);
    else
        compare_lists(search, &lists, count, 2);
}

#endif

/* Vector kernels that follow a filter's candidates to their hits. */
#ifndef KMPSCAN_MATCH_SIMD_VECTOR_SIEVE_H
#define KMPSCAN_MATCH_SIMD_VECTOR_SIEVE_H

#include "match/simd/vector.h"
#include "pattern/nucleotide.h"

_Static_assert((int)LANES <= (int)SUSPECT_STEP,
               "a vector of entries may reach beyond the ends of their lists");

/* In a sorted bucket, the entries that agree with the check lie together, so they are copied as one
 * vector. */
size_t IN_THIS_SET(list_suspects)(const uint32_t *entries, uint32_t check_mask,
                                  struct visit *visits, size_t count, struct suspects *suspects) {
    const vector mask = splat(check_mask);
    size_t listed = suspects->count;
    struct visit *visit = visits;
    while (visit < visits + count && listed < MOST_SUSPECTS) {
        INVARIANT(visit->begin <= visit->end);
        const uint32_t *bucket = entries + visit->begin;
        uint32_t length = visit->end - visit->begin;
        uint32_t agreeing =
            equal_lanes((load((const uint8_t *)bucket) ^ splat(visit->check)) & mask, (vector){0}) &
            ~(UINT32_MAX << min_u64(length, LANES));
        store(suspects->entries + listed,
              load((const uint8_t *)(bucket + __builtin_ctz(agreeing | 1U << LANES) % LANES)));
        store(suspects->positions + listed, splat(visit->position));
        listed += (size_t)__builtin_popcount(agreeing);
        if (__builtin_expect(length > LANES, 0))
            visit->begin += LANES;
        else
            visit++;
    }
    suspects->count = listed;
    return (size_t)(visit - visits);
}

/* Each letter's base, or 0, by nibble shuffles: the one base that both of its nibbles allow. */
ALWAYS_INLINE vector bases_of(vector letters) {
    enum { ROW_OF_A = BASE_A | BASE_C | BASE_G };
    static const uint8_t low[16] = {['A' & 15] = BASE_A,
                                    ['C' & 15] = BASE_C,
                                    ['G' & 15] = BASE_G,
                                    ['T' & 15] = BASE_T,
                                    ['U' & 15] = BASE_T};
    static const uint8_t high[16] = {
        ['A' >> 4] = ROW_OF_A, ['a' >> 4] = ROW_OF_A, ['T' >> 4] = BASE_T, ['t' >> 4] = BASE_T};
    const vector nibble = splat_byte(15);
    return look_up(splat_table(low), letters & nibble) &
           look_up(splat_table(high), letters >> 4 & nibble);
}

ALWAYS_INLINE vector lower_case(vector letters) {
    return letters | ((vector)((byte_vector)letters - 'A' <= 'Z' - 'A') & splat_byte(0x20));
}

enum reading_of_text { AS_BYTES, AS_LOWER_CASE, AS_BASES };

ALWAYS_INLINE uint64_t wrong_symbols(const uint8_t *text, const uint8_t *symbols,
                                     const enum reading_of_text reading) {
    if (reading == AS_BASES)
        return equal_bytes(bases_of(load(text)) & load(symbols), (vector){0});
    return equal_bytes(reading == AS_BYTES ? load(text) : lower_case(load(text)), load(symbols)) ^
           UINT64_MAX >> (64 - VECTOR_BYTES);
}

ALWAYS_INLINE size_t compare_short_cores_read(uint32_t allowed, struct search search,
                                              struct comparand_table comparands,
                                              struct suspects *suspects, struct hit *hits,
                                              const enum reading_of_text reading) {
    const size_t count = suspects->count;
    const size_t starts =
        minus_u64(min_u64(search.to, minus_u64(search.text.length + 1, SHORT_CORE)), search.from);
    struct hit *hit = hits;
    suspects->count = 0;
    for (size_t i = 0; i < count; i++) {
        const struct comparand *comparand = comparand_of_entry(comparands, suspects->entries[i]);
        size_t start = core_start(comparands, suspects->entries[i], suspects->positions[i]);
        uint32_t length = comparand->length;
        if (__builtin_expect(start - search.from >= starts || length > SHORT_CORE, 0)) {
            suspects->entries[suspects->count] = suspects->entries[i];
            suspects->positions[suspects->count++] = suspects->positions[i];
            continue;
        }
        INVARIANT(length != 0 && start + SHORT_CORE <= search.text.length);
        const uint8_t *text = search.text.data + start;
        const uint8_t *core = comparand_short_core(comparands, comparand);
        uint64_t wrong = wrong_symbols(text, core, reading);
        for (size_t at = VECTOR_BYTES; at < length; at += VECTOR_BYTES)
            wrong |= wrong_symbols(text + at, core + at, reading) << at;
        uint32_t mismatches = (uint32_t)__builtin_popcountll(wrong << (SHORT_CORE - length));
        hit = comparand_report(comparand, start, mismatches, allowed, hit);
    }
    return (size_t)(hit - hits);
}

size_t IN_THIS_SET(compare_short_cores)(const struct rules *rules, struct search search,
                                        struct comparand_table comparands,
                                        struct suspects *suspects, struct hit *hits) {
    if (rules->dna)
        return compare_short_cores_read(rules->mismatches, search, comparands, suspects, hits,
                                        AS_BASES);
    if (rules->ignore_case)
        return compare_short_cores_read(rules->mismatches, search, comparands, suspects, hits,
                                        AS_LOWER_CASE);
    return compare_short_cores_read(rules->mismatches, search, comparands, suspects, hits,
                                    AS_BYTES);
}

#endif

/* These vector kernels follow a filter's candidates to hits; kernels.h has their contracts. */
#ifndef KMPSCAN_MATCH_SIMD_VECTOR_VERIFY_H
#define KMPSCAN_MATCH_SIMD_VECTOR_VERIFY_H

#include "match/simd/vector.h"
#include "pattern/nucleotide.h"

_Static_assert((int)LANES <= (int)POSTING_STEP,
               "a vector of postings may reach beyond the ends of their lists");

/* In a sorted bucket the postings with one fingerprint lie together, so one vector copies them. */
size_t IN_THIS_SET(queue_postings)(const uint32_t *postings, uint32_t fingerprint_mask,
                                   struct bucket_lookup *lookups, size_t count,
                                   struct verify_queue *queue) {
    const vector mask = splat(fingerprint_mask);
    size_t listed = queue->count;
    struct bucket_lookup *lookup = lookups;
    while (lookup < lookups + count && listed < MOST_QUEUED) {
        INVARIANT(lookup->begin <= lookup->end);
        const uint32_t *bucket = postings + lookup->begin;
        uint32_t length = lookup->end - lookup->begin;
        uint32_t agreeing =
            equal_lanes((load((const uint8_t *)bucket) ^ splat(lookup->fingerprint)) & mask,
                        (vector){0}) &
            ~(UINT32_MAX << min_u64(length, LANES));
        store(queue->postings + listed,
              load((const uint8_t *)(bucket + __builtin_ctz(agreeing | 1U << LANES) % LANES)));
        store(queue->positions + listed, splat(lookup->position));
        listed += (size_t)__builtin_popcount(agreeing);
        if (__builtin_expect(length > LANES, 0))
            lookup->begin += LANES;
        else
            lookup++;
    }
    queue->count = listed;
    return (size_t)(lookup - lookups);
}

/* Returns each letter's BASE_ bit, or 0: the one base that both of its nibbles allow. */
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
                                              struct seed_info_table infos,
                                              struct verify_queue *queue, struct hit *hits,
                                              const enum reading_of_text reading) {
    const size_t count = queue->count;
    const size_t starts =
        minus_u64(min_u64(search.to, minus_u64(search.text.length + 1, SHORT_CORE)), search.from);
    struct hit *hit = hits;
    queue->count = 0;
    for (size_t i = 0; i < count; i++) {
        const struct seed_info *info = seed_info_of_posting(infos, queue->postings[i]);
        size_t start = core_start(infos, queue->postings[i], queue->positions[i]);
        uint32_t length = info->length;
        if (__builtin_expect(start - search.from >= starts || length > SHORT_CORE, 0)) {
            queue->postings[queue->count] = queue->postings[i];
            queue->positions[queue->count++] = queue->positions[i];
            continue;
        }
        INVARIANT(length != 0 && start + SHORT_CORE <= search.text.length);
        const uint8_t *text = search.text.data + start;
        const uint8_t *core = seed_info_short_core(infos, info);
        uint64_t wrong = wrong_symbols(text, core, reading);
        /* Most comparisons have failed by now, and a branch on the length would be mispredicted. */
        for (size_t at = VECTOR_BYTES;
             (at < length) & ((uint32_t)__builtin_popcountll(wrong) <= allowed); at += VECTOR_BYTES)
            wrong |= wrong_symbols(text + at, core + at, reading) << at;
        uint32_t mismatches = (uint32_t)__builtin_popcountll(wrong << (SHORT_CORE - length));
        hit = seed_info_report(info, start, mismatches, allowed, hit);
    }
    return (size_t)(hit - hits);
}

size_t IN_THIS_SET(compare_short_cores)(const struct rules *rules, struct search search,
                                        struct seed_info_table infos, struct verify_queue *queue,
                                        struct hit *hits) {
    if (rules->dna)
        return compare_short_cores_read(rules->mismatches, search, infos, queue, hits, AS_BASES);
    if (rules->ignore_case)
        return compare_short_cores_read(rules->mismatches, search, infos, queue, hits,
                                        AS_LOWER_CASE);
    return compare_short_cores_read(rules->mismatches, search, infos, queue, hits, AS_BYTES);
}

#endif

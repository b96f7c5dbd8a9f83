/* Vector kernels for many needles, whose anchors are hashed into a blocked Bloom filter. */
#ifndef KMPSCAN_MATCH_SIMD_VECTOR_HASHED_H
#define KMPSCAN_MATCH_SIMD_VECTOR_HASHED_H

#include "match/simd/vector.h"

/* Hashes wait here until the Bloom filter is asked about all of them, by plain loads: a gather
 * takes twice as long on Zen, and on Intel since its microcode for Downfall. */
enum { BATCH = 512 };

struct hash_batch {
    _Alignas(64) uint32_t hashes[BATCH];
    _Alignas(64) uint32_t words[BATCH]; /* of the Bloom filter; until test_batch, their indexes */
    uint32_t count;
};

ALWAYS_INLINE void add_hashes(struct hash_batch *batch, uint32_t at, vector hashes,
                              uint32_t word_shift) {
    store(batch->hashes + at, hashes);
    store(batch->words + at, hashes >> word_shift);
}

/* Which position a hash in a batch belongs to. A load gives lanes that are `lane_span` positions
 * apart, so the positions between them take further loads, the phases. With 4 lanes, a span of 4
 * and a stride of 2, the batch holds the positions
 *
 *     0 4 8 12 | 2 6 10 14 | 16 20 24 28 | 18 22 26 30 | ...
 *     phase 0    phase 1     phase 0       phase 1 */
struct lane_layout {
    uint32_t origin;
    uint32_t lane_span;
    uint32_t stride;
    uint32_t sharers; /* vectors of hashes that share a vector of words: 2 for couples, else 1 */
};

/* Which of a vector of hashes are in the filter. */
ALWAYS_INLINE uint32_t test_lanes(const struct hash_batch *batch, uint32_t at,
                                  uint32_t first_word) {
    vector bits = BLOOM_BITS(splat(1), load((const uint8_t *)(batch->hashes + at)));
    return equal_lanes(load((const uint8_t *)(batch->words + first_word)) & bits, bits);
}

#ifdef HAS_STORE_LANES
/* Costs the same however many survive. That suits couples, which serve large sets. */
ALWAYS_INLINE size_t list_couples(const struct hash_batch *batch, struct lane_layout layout,
                                  size_t count, struct candidates *out) {
    vector positions;
    for (uint32_t lane = 0; lane < LANES; lane++)
        positions[lane] = layout.origin + lane * layout.lane_span;
    for (uint32_t at = 0; at < batch->count; positions += LANES * layout.lane_span) {
        for (uint32_t first = 0; first < layout.lane_span;
             first += 2 * layout.stride, at += 2 * LANES) {
            UNROLLED for (uint32_t second = 0; second < 2; second++) {
                uint32_t surviving = test_lanes(batch, at + second * LANES, at / 2);
                store_lanes(out->positions + count, positions + first + second * layout.stride,
                            surviving);
                store_lanes(out->keys + count,
                            load((const uint8_t *)(batch->hashes + at + second * LANES)),
                            surviving);
                count += (size_t)__builtin_popcount(surviving);
            }
        }
    }
    return count;
}
#endif

/* Appends the batch's survivors to the `count` candidates in `out`, and returns the new count. */
ALWAYS_INLINE size_t test_batch(struct hash_batch *batch, const uint32_t *bloom,
                                struct lane_layout layout, size_t count, struct candidates *out) {
    INVARIANT(batch->count <= BATCH && layout.lane_span % layout.stride == 0);
    INVARIANT(batch->count % (LANES * layout.lane_span / layout.stride) == 0);
    INVARIANT(count + batch->count <= KERNEL_MOST_POSITIONS);
    /* Volatile, lest the compiler turn the loop back into gathers or lane inserts. */
    volatile uint32_t *words = batch->words;
    for (uint32_t at = 0; at < batch->count / layout.sharers; at += 16)
        _Pragma("GCC unroll 16") for (uint32_t i = 0; i < 16; i++) words[(size_t)at + i] =
            bloom[words[(size_t)at + i]];
#ifdef HAS_STORE_LANES
    if (layout.sharers == 2)
        return list_couples(batch, layout, count, out);
#endif
    struct survivors survivors;
    for (uint32_t at = 0; at < batch->count; at += STEP) {
        uint64_t surviving = 0;
        _Pragma("GCC unroll 16") for (uint32_t part = 0; part < STEP; part += LANES) {
            if (at + part >= batch->count)
                break;
            /* The nth vector of hashes belongs to vector n / sharers of the words. */
            uint32_t first_word = at / layout.sharers + part / LANES / layout.sharers * LANES;
            surviving |= (uint64_t)test_lanes(batch, at + part, first_word) << part;
        }
        survivors.steps[at / STEP] = surviving;
    }
    /* From indexes in the batch to positions. In the example at struct lane_layout, index 13 is
     * lane 1 of load 3, which is phase 1 of the round from 16: 16 + 1 * 4 + 1 * 2 = 22. */
    const uint32_t phases = layout.lane_span / layout.stride;
    for (size_t end = count + list_survivors(&survivors, (batch->count + STEP - 1) / STEP * STEP,
                                             out->positions + count);
         count < end; count++) {
        uint32_t index = out->positions[count];
        uint32_t load_number = index / LANES, lane = index % LANES;
        uint32_t phase = load_number & (phases - 1);
        /* Each earlier round of all phases has tested LANES positions a load. */
        uint32_t round_start = (load_number - phase) * LANES * layout.stride;
        out->positions[count] =
            layout.origin + round_start + lane * layout.lane_span + phase * layout.stride;
        out->keys[count] = batch->hashes[index];
    }
    return count;
}

ALWAYS_INLINE size_t find_grams_at_stride(const struct filter *filter, const uint32_t *bloom,
                                          const uint8_t *text, size_t length,
                                          struct candidates *out, const uint32_t stride) {
    const uint32_t mask[2] = {filter->grams.mask[0], filter->grams.mask[1]};
    const uint32_t word_shift = filter->grams.word_shift;
    struct hash_batch batch;
    size_t count = 0;
    for (uint32_t origin = 0; origin < length; origin += BATCH * stride) {
        batch.count = (uint32_t)min_u64(BATCH, (length - origin) / stride);
        const uint8_t *bytes = text + origin;
        for (uint32_t at = 0; at < batch.count; bytes += VECTOR_BYTES)
            UNROLLED for (uint32_t first = 0; first < 4; first += stride, at += LANES) add_hashes(
                &batch, at, GRAM_HASH(load(bytes + first), load(bytes + first + 4), mask),
                word_shift);
        count = test_batch(&batch, bloom, (struct lane_layout){origin, 4, stride, 1}, count, out);
    }
    return count;
}

static size_t find_grams(const struct filter *filter, const uint32_t *bloom, const uint8_t *text,
                         size_t length, struct candidates *out) {
    INVARIANT(kernel_takes_length(length) && filter_stride_is_valid(filter));
    if (filter->stride == 4)
        return find_grams_at_stride(filter, bloom, text, length, out, 4);
    if (filter->stride == 2)
        return find_grams_at_stride(filter, bloom, text, length, out, 2);
    return find_grams_at_stride(filter, bloom, text, length, out, 1);
}

/* `packed` has the text's bases. A couple's stride is 8 at most, so a lane holds whole couples. */
ALWAYS_INLINE size_t find_packed_bases(const struct filter *filter, const uint32_t *bloom,
                                       const uint8_t *packed, size_t length, struct candidates *out,
                                       const uint32_t stride, const uint32_t sharers) {
    const uint32_t mask[1] = {filter->grams.mask[0]};
    const uint32_t word_shift = filter->grams.word_shift;
    struct hash_batch batch;
    size_t count = 0;
    for (uint32_t origin = 0; origin < length; origin += BATCH * stride) {
        batch.count = (uint32_t)min_u64(BATCH, (length - origin) / stride);
        const uint8_t *bytes = packed + origin / 4;
        for (uint32_t at = 0; at < batch.count; bytes += VECTOR_BYTES) {
            for (uint32_t first = 0; first < BASES_IN_WORD; first += stride, at += LANES) {
                vector bases = load(bytes + first / 4) >> first % 4 * 2;
                vector hashes = BASES_HASH(bases, mask);
                store(batch.hashes + at, hashes);
                if (sharers == 1)
                    store(batch.words + at, hashes >> word_shift);
                else if (!(first & stride))
                    store(batch.words + at / 2,
                          FIRST_OF_COUPLE_HASH(bases, mask, stride) >> word_shift);
            }
        }
        count =
            test_batch(&batch, bloom, (struct lane_layout){origin, BASES_IN_WORD, stride, sharers},
                       count, out);
    }
    return count;
}

static size_t find_bases(const struct filter *filter, const uint32_t *bloom, const uint8_t *text,
                         size_t length, struct candidates *out) {
    INVARIANT(kernel_takes_length(length) && filter_stride_is_valid(filter));
    _Alignas(64) uint8_t packed[(KERNEL_MOST_POSITIONS + KERNEL_REACH) / 4];
    UNROLLED for (size_t at = 0; at < length + KERNEL_REACH; at += VECTOR_BYTES)
        pack_bases(load(text + at), packed + at / 4);
    if (!filter->grams.coupled)
        return find_packed_bases(filter, bloom, packed, length, out, filter->stride, 1);
    if (filter->stride == 4)
        return find_packed_bases(filter, bloom, packed, length, out, 4, 2);
    return find_packed_bases(filter, bloom, packed, length, out, filter->stride, 2);
}

#endif

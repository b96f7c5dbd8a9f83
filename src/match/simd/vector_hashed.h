/* These vector kernels serve many needles, whose anchors are hashed into a blocked Bloom filter. */
#ifndef KMPSCAN_MATCH_SIMD_VECTOR_HASHED_H
#define KMPSCAN_MATCH_SIMD_VECTOR_HASHED_H

#include "match/simd/vector.h"

/* Hashes wait here until the Bloom filter is asked about all of them, by plain loads: a gather
 * takes twice as long on Zen, and on Intel since its microcode for Downfall. */
enum { BATCH = 512 };

struct hash_batch {
    _Alignas(64) uint32_t hashes[BATCH];
    _Alignas(64) uint32_t indexes[BATCH / 2]; /* These pick the words that two hashes share. */
    uint32_t count;
    uint32_t word_shift; /* Any other hash picks its word by this shift. */
};

/* On Intel a shift by a vector is one micro-operation, and a shift by a scalar two. `volatile`
 * hides from the compiler that all lanes are alike, or it would go back to the scalar. */
ALWAYS_INLINE vector shift_in_each_lane(uint32_t shift) {
    volatile vector shifts = splat(shift);
    return shifts;
}

/* This tells which position a hash in a batch belongs to. A load gives lanes that lie
 * `lane_distance` positions apart, so the positions between them take further loads, the phases.
 * With 4 lanes, a distance of 4 and a stride of 2, the batch holds the positions
 *
 *     0 4 8 12 | 2 6 10 14 | 16 20 24 28 | 18 22 26 30 | ...
 *     phase 0    phase 1     phase 0       phase 1 */
struct lane_layout {
    uint32_t origin;
    uint32_t lane_distance;
    uint32_t stride;
    uint32_t sharers; /* So many vectors of hashes, 1 or 2, share a vector of Bloom words. */
};

/* Loads the Bloom words of a vector of hashes. */
ALWAYS_INLINE vector load_words(const struct hash_batch *batch, size_t at, const uint32_t *bloom,
                                struct lane_layout layout) {
    return layout.sharers == 2 ? load_hashed(bloom, batch->indexes + at / 2, 0)
                               : load_hashed(bloom, batch->hashes + at, batch->word_shift);
}

/* Returns a bit for each of a vector of hashes that is in the Bloom filter. */
ALWAYS_INLINE uint32_t test_lanes(const struct hash_batch *batch, size_t at, vector words,
                                  const bool shared_words) {
    static const uint8_t bit_of[16] = {1, 2, 4, 8, 16, 32, 64, 128};
    vector hashes = load((const uint8_t *)(batch->hashes + at));
    vector bits = look_up(splat_table(bit_of),
                          shared_words ? SHARED_BIT_NUMBERS(hashes) : BLOOM_BIT_NUMBERS(hashes));
    return equal_lanes(words & bits, bits);
}

#ifdef HAS_STORE_LANES
/* This costs the same however many hashes pass, which suits the large sets that share words. */
ALWAYS_INLINE size_t test_shared_words(const struct hash_batch *batch, const uint32_t *bloom,
                                       struct lane_layout layout, size_t count,
                                       struct candidates *out) {
    vector positions;
    for (uint32_t lane = 0; lane < LANES; lane++)
        positions[lane] = layout.origin + lane * layout.lane_distance;
    for (uint32_t at = 0; at < batch->count; positions += LANES * layout.lane_distance) {
        for (uint32_t first = 0; first < layout.lane_distance;
             first += 2 * layout.stride, at += 2 * LANES) {
            const vector words = load_words(batch, at, bloom, layout);
            UNROLLED for (uint32_t second = 0; second < 2; second++) {
                uint32_t surviving = test_lanes(batch, at + second * LANES, words, true);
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
    INVARIANT(batch->count <= BATCH && layout.lane_distance % layout.stride == 0);
    INVARIANT(batch->count % (LANES * layout.lane_distance / layout.stride) == 0 &&
              batch->count != 0);
    INVARIANT(count + batch->count <= KERNEL_MOST_POSITIONS);
#ifdef HAS_STORE_LANES
    if (layout.sharers == 2)
        return test_shared_words(batch, bloom, layout, count, out);
#endif
    struct survivors survivors;
    const size_t hash_count = batch->count;
    survivors.steps[(hash_count - 1) / STEP] = 0;
    /* Two vectors of hashes are tested at a time, since they may share their words. */
    UNROLLED_BY(2) for (size_t at = 0; at < hash_count; at += 2 * (size_t)LANES) {
        const bool shared_words = layout.sharers == 2;
        vector words = load_words(batch, at, bloom, layout);
        uint32_t surviving = test_lanes(batch, at, words, shared_words);
        if (KERNEL_BLOCK / layout.stride >= 2 * LANES || at + LANES < hash_count) {
            if (!shared_words)
                words = load_words(batch, at + LANES, bloom, layout);
            surviving |= test_lanes(batch, at + LANES, words, shared_words) << LANES;
        }
        memcpy((uint8_t *)survivors.steps + at / 8, &surviving, 2 * LANES / 8);
    }
    /* Indexes in the batch become positions. In the example at struct lane_layout, index 13 is lane
     * 1 of load 3, which is phase 1 of the round from 16: 16 + 1 * 4 + 1 * 2 = 22. */
    const uint32_t phases = layout.lane_distance / layout.stride;
    for (size_t end = count + list_survivors(&survivors, (batch->count + STEP - 1) / STEP * STEP,
                                             out->positions + count);
         count < end; count++) {
        uint32_t index = out->positions[count];
        uint32_t load_number = index / LANES, lane = index % LANES;
        uint32_t phase = load_number & (phases - 1);
        /* Each earlier round of all phases has tested LANES positions a load. */
        uint32_t round_start = (load_number - phase) * LANES * layout.stride;
        out->positions[count] =
            layout.origin + round_start + lane * layout.lane_distance + phase * layout.stride;
        out->keys[count] = batch->hashes[index];
    }
    return count;
}

ALWAYS_INLINE size_t find_qgrams_at_stride(const struct filter *filter, const uint32_t *bloom,
                                           const uint8_t *text, size_t length,
                                           struct candidates *out, const uint32_t stride) {
    const uint32_t mask[2] = {filter->hashing.mask[0], filter->hashing.mask[1]};
    const uint32_t following_mask = filter->hashing.following_mask;
    const size_t width = filter->width;
    INVARIANT(following_mask >> filter->hashing.word_shift == 0);
    struct hash_batch batch;
    batch.word_shift = filter->hashing.word_shift;
    size_t count = 0;
    for (uint32_t origin = 0; origin < length; origin += BATCH * stride) {
        batch.count = (uint32_t)min_u64(BATCH, (length - origin) / stride);
        const uint8_t *bytes = text + origin;
        UNROLLED_BY(2)
        for (size_t at = 0, end = batch.count; at < end; bytes += VECTOR_BYTES) {
            UNROLLED for (uint32_t first = 0; first < 4; first += stride, at += LANES) {
                vector hashes = QGRAM_HASH(load(bytes + first), load(bytes + first + 4), mask);
                store(batch.hashes + at, hashes ^ (load(bytes + first + width) & following_mask));
            }
        }
        count = test_batch(&batch, bloom, (struct lane_layout){origin, 4, stride, 1}, count, out);
    }
    for (size_t i = 0; i < count; i++)
        out->keys[i] ^= following_bits(filter, text + out->positions[i]);
    return count;
}

static size_t find_qgrams(const struct filter *filter, const uint32_t *bloom, const uint8_t *text,
                          size_t length, struct candidates *out) {
    INVARIANT(kernel_takes_length(length) && filter_stride_is_valid(filter));
    if (filter->stride == 4)
        return find_qgrams_at_stride(filter, bloom, text, length, out, 4);
    if (filter->stride == 2)
        return find_qgrams_at_stride(filter, bloom, text, length, out, 2);
    return find_qgrams_at_stride(filter, bloom, text, length, out, 1);
}

/* `packed` has the text's bases. With shared words the stride is at most 8, so pairs fit a lane. */
ALWAYS_INLINE size_t find_packed_kmers(const struct filter *filter, const uint32_t *bloom,
                                       const uint8_t *packed, size_t length, struct candidates *out,
                                       const uint32_t stride, const uint32_t sharers) {
    const uint32_t mask[1] = {filter->hashing.mask[0]};
    const vector word_shift = shift_in_each_lane(filter->hashing.word_shift);
    struct hash_batch batch;
    batch.word_shift = filter->hashing.word_shift;
    size_t count = 0;
    for (uint32_t origin = 0; origin < length; origin += BATCH * stride) {
        batch.count = (uint32_t)min_u64(BATCH, (length - origin) / stride);
        const uint8_t *bytes = packed + origin / 4;
        for (size_t at = 0, end = batch.count; at < end; bytes += VECTOR_BYTES) {
            UNROLLED for (uint32_t first = 0; first < BASES_IN_WORD; first += stride, at += LANES) {
                vector bases = load(bytes + first / 4);
                if (first % 4 != 0)
                    bases = bases >> first % 4 * 2 | load(bytes + first / 4 + 1)
                                                         << (8 - first % 4 * 2);
                vector hashes = KMER_HASH(bases, mask);
                store(batch.hashes + at, hashes);
                if (sharers == 2 && !(first & stride))
                    store(batch.indexes + at / 2,
                          SHARED_HASH_FROM_FIRST(bases, mask, stride) >> word_shift);
            }
        }
        const struct lane_layout layout = {origin, BASES_IN_WORD, stride, sharers};
        count = test_batch(&batch, bloom, layout, count, out);
    }
    return count;
}

static size_t find_kmers(const struct filter *filter, const uint32_t *bloom, const uint8_t *text,
                         size_t length, struct candidates *out) {
    INVARIANT(kernel_takes_length(length) && filter_stride_is_valid(filter));
    struct packed_text text_of_bases;
    const uint8_t *packed = pack_text(text, length, false, &text_of_bases);
    const uint32_t stride = filter->stride;
    const bool shared_words = filter->hashing.shared_words;
    if (stride == 8)
        return shared_words ? find_packed_kmers(filter, bloom, packed, length, out, 8, 2)
                            : find_packed_kmers(filter, bloom, packed, length, out, 8, 1);
    if (stride == 4)
        return shared_words ? find_packed_kmers(filter, bloom, packed, length, out, 4, 2)
                            : find_packed_kmers(filter, bloom, packed, length, out, 4, 1);
    return shared_words ? find_packed_kmers(filter, bloom, packed, length, out, stride, 2)
                        : find_packed_kmers(filter, bloom, packed, length, out, stride, 1);
}

#endif

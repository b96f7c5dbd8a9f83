/* Vector kernels for a few needles, whose bytes are tested at every position. */
#ifndef KMPSCAN_MATCH_SIMD_VECTOR_DIRECT_H
#define KMPSCAN_MATCH_SIMD_VECTOR_DIRECT_H

#include "match/simd/vector.h"

/* A filter's probes as vectors. A filter narrower than the kernel repeats its first probe. */
struct probe_vectors {
    vector bytes[FILTER_WIDTH];
    vector ignored_bits[FILTER_WIDTH];
    uint8_t at[FILTER_WIDTH];
};

ALWAYS_INLINE void load_probes(const struct filter *filter, const unsigned width,
                               const bool ignores_bits, struct probe_vectors *probes) {
    UNROLLED for (unsigned i = 0; i < width; i++) {
        unsigned probe = i < filter->width ? i : 0;
        INVARIANT(filter->probes.at[probe] < KERNEL_REACH);
        probes->bytes[i] = splat_byte(filter->probes.byte[probe]);
        probes->ignored_bits[i] = splat_byte(ignores_bits ? filter->probes.ignored_bits[probe] : 0);
        probes->at[i] = filter->probes.at[probe];
    }
}

/* The kernels below take their width as a constant, so that their tables stay in registers. */
ALWAYS_INLINE size_t find_probes_of_width(const struct filter *filter, const uint8_t *text,
                                          size_t length, struct candidates *out,
                                          const unsigned width) {
    struct probe_vectors probes;
    const uint8_t *probed[FILTER_WIDTH];
    load_probes(filter, width, true, &probes);
    UNROLLED for (unsigned i = 0; i < width; i++) {
        probed[i] = text + probes.at[i];
    }
    struct survivors survivors;
    _Pragma("GCC unroll 2") for (size_t at = 0; at < length; at += STEP) {
        fetch_ahead(text + at);
        uint64_t surviving = 0;
        UNROLLED for (size_t part = 0; part < STEP; part += VECTOR_BYTES) {
            vector difference = {0};
            UNROLLED for (unsigned i = 0; i < width; i++) {
                difference |=
                    (load(probed[i] + at + part) | probes.ignored_bits[i]) ^ probes.bytes[i];
            }
            surviving |= equal_bytes(difference, (vector){0}) << part;
        }
        survivors.steps[at / STEP] = surviving;
    }
    return list_survivors(&survivors, length, out->positions);
}

static size_t find_probes(const struct filter *filter, const uint32_t *bloom, const uint8_t *text,
                          size_t length, struct candidates *out) {
    (void)bloom;
    return filter->width <= 4 ? find_probes_of_width(filter, text, length, out, 4)
                              : find_probes_of_width(filter, text, length, out, FILTER_WIDTH);
}

/* Nibble shuffles, as in Teddy: PSHUFB (TBL on NEON) looks each nibble up in a table of 16, which
 * gives the buckets whose needles allow it there. A bucket that all allow makes a candidate. */
ALWAYS_INLINE size_t find_nibbles_of_width(const struct filter *filter, const uint8_t *text,
                                           size_t length, struct candidates *out,
                                           const unsigned width, const bool low_only) {
    vector low[FILTER_WIDTH];
    vector high[FILTER_WIDTH];
    UNROLLED for (unsigned i = 0; i < width; i++) {
        low[i] = i < filter->width ? splat_table(filter->nibbles.low[i]) : splat(UINT32_MAX);
        high[i] = i < filter->width ? splat_table(filter->nibbles.high[i]) : splat(UINT32_MAX);
    }
    const vector nibble = splat_byte(15);
    struct survivors survivors;
    for (size_t at = 0; at < length; at += STEP) {
        fetch_ahead(text + at);
        uint64_t failed = 0;
        UNROLLED for (size_t part = 0; part < STEP; part += VECTOR_BYTES) {
            vector buckets = splat(UINT32_MAX);
            UNROLLED for (unsigned i = 0; i < width; i++) {
                vector bytes = load(text + at + part + i);
                buckets &= look_up(low[i], bytes & nibble);
                if (!low_only)
                    buckets &= look_up(high[i], bytes >> 4 & nibble);
            }
            failed |= equal_bytes(buckets, (vector){0}) << part;
        }
        survivors.steps[at / STEP] = ~failed;
    }
    size_t count = list_survivors(&survivors, length, out->positions);
    for (size_t i = 0; i < count; i++)
        out->keys[i] = nibble_buckets(filter, text + out->positions[i]);
    return count;
}

ALWAYS_INLINE size_t find_nibbles_in(const struct filter *filter, const uint8_t *text,
                                     size_t length, struct candidates *out, const bool low_only) {
    if (filter->width <= 4)
        return find_nibbles_of_width(filter, text, length, out, 4, low_only);
    if (filter->width <= 6)
        return find_nibbles_of_width(filter, text, length, out, 6, low_only);
    return find_nibbles_of_width(filter, text, length, out, FILTER_WIDTH, low_only);
}

static size_t find_nibbles(const struct filter *filter, const uint32_t *bloom, const uint8_t *text,
                           size_t length, struct candidates *out) {
    (void)bloom;
    return filter->nibbles.low_only ? find_nibbles_in(filter, text, length, out, true)
                                    : find_nibbles_in(filter, text, length, out, false);
}

#endif

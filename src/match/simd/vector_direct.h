/* Vector kernels for a few needles, whose bytes are tested at every position. */
#ifndef KMPSCAN_MATCH_SIMD_VECTOR_DIRECT_H
#define KMPSCAN_MATCH_SIMD_VECTOR_DIRECT_H

#include "match/simd/vector.h"

/* The kernels below take their width as a constant, so that their tables stay in registers. */
ALWAYS_INLINE size_t find_probes_of_width(const struct filter *filter, const uint8_t *text,
                                          size_t length, struct candidates *out,
                                          const unsigned width) {
    vector bytes[FILTER_WIDTH];
    vector ignored_bits[FILTER_WIDTH];
    const uint8_t *probed[FILTER_WIDTH];
    UNROLLED for (unsigned i = 0; i < width; i++) {
        unsigned probe = i < filter->width ? i : 0;
        bytes[i] = splat_byte(filter->probes.byte[probe]);
        ignored_bits[i] = splat_byte(filter->probes.ignored_bits[probe]);
        probed[i] = text + filter->probes.at[probe];
    }
    struct passes passes;
    _Pragma("GCC unroll 2") for (size_t at = 0; at < length; at += STEP) {
        fetch_ahead(text + at);
        uint64_t passed = 0;
        UNROLLED for (size_t part = 0; part < STEP; part += VECTOR_BYTES) {
            vector difference = {0};
            UNROLLED for (unsigned i = 0; i < width; i++) {
                difference |= (load(probed[i] + at + part) | ignored_bits[i]) ^ bytes[i];
            }
            passed |= equal_bytes(difference, (vector){0}) << part;
        }
        passes.steps[at / STEP] = passed;
    }
    return list_passes(&passes, length, out->positions);
}

static size_t find_probes(const struct filter *filter, const uint32_t *bloom, const uint8_t *text,
                          size_t length, struct candidates *out) {
    (void)bloom;
    return filter->width <= 4 ? find_probes_of_width(filter, text, length, out, 4)
                              : find_probes_of_width(filter, text, length, out, FILTER_WIDTH);
}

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
    struct passes passes;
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
        passes.steps[at / STEP] = ~failed;
    }
    size_t count = list_passes(&passes, length, out->positions);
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

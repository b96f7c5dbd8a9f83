/* These vector kernels serve a few needles, whose bytes are tested at every position. */
#ifndef KMPSCAN_MATCH_SIMD_VECTOR_DIRECT_H
#define KMPSCAN_MATCH_SIMD_VECTOR_DIRECT_H

#include "match/simd/vector.h"

/* Each rare byte fills a vector. A filter with fewer than the kernel tests repeats its first. */
struct rare_byte_vectors {
    vector bytes[FILTER_WIDTH];
    vector ignored_bits[FILTER_WIDTH];
    uint8_t at[FILTER_WIDTH];
};

ALWAYS_INLINE void load_rare_bytes(const struct filter *filter, const unsigned width,
                                   const bool ignores_bits, struct rare_byte_vectors *rare_bytes) {
    UNROLLED for (unsigned i = 0; i < width; i++) {
        unsigned rare_byte = i < filter->width ? i : 0;
        INVARIANT(filter->rare_bytes.at[rare_byte] < KERNEL_REACH);
        rare_bytes->bytes[i] = splat_byte(filter->rare_bytes.byte[rare_byte]);
        rare_bytes->ignored_bits[i] =
            splat_byte(ignores_bits ? filter->rare_bytes.ignored_bits[rare_byte] : 0);
        rare_bytes->at[i] = filter->rare_bytes.at[rare_byte];
    }
}

/* Returns a verdict, whose byte for a position is all ones if all rare bytes match. In AVX-512 it
 * is zero instead, since that set combines three inputs at once and compares only into masks. */
ALWAYS_INLINE vector test_rare_bytes(const struct rare_byte_vectors *rare_bytes,
                                     const uint8_t *const *compared, size_t at,
                                     const unsigned width, const bool ignores_bits) {
    byte_vector same = ~(byte_vector){0};
    vector difference = {0};
    UNROLLED for (unsigned i = 0; i < width; i++) {
        vector bytes = load(compared[i] + at);
        if (ignores_bits)
            bytes |= rare_bytes->ignored_bits[i];
        if (VECTOR_BYTES == 64)
            difference |= bytes ^ rare_bytes->bytes[i];
        else
            same &= (byte_vector)((byte_vector)bytes == (byte_vector)rare_bytes->bytes[i]);
    }
    return VECTOR_BYTES == 64 ? difference : (vector)same;
}

ALWAYS_INLINE uint64_t passing_bits(vector verdict) {
    return VECTOR_BYTES == 64 ? equal_bytes(verdict, (vector){0}) : top_bits(verdict);
}

/* The kernels below take their width as a constant, so that their tables stay in registers.
 *
 * Most groups of positions have no candidate. A first loop, without a branch, marks those that have
 * one, and only they are tested again for the exact positions. */
ALWAYS_INLINE size_t find_rare_bytes_of_width(const struct filter *filter, const uint8_t *text,
                                              size_t length, struct candidates *out,
                                              const unsigned width, const bool ignores_bits) {
    enum { GROUP = 2 * STEP };
    struct rare_byte_vectors rare_bytes;
    const uint8_t *compared[FILTER_WIDTH];
    load_rare_bytes(filter, width, ignores_bits, &rare_bytes);
    UNROLLED for (unsigned i = 0; i < width; i++) {
        compared[i] = text + rare_bytes.at[i];
    }
    _Static_assert(KERNEL_MOST_POSITIONS / GROUP <= 64, "a word has a bit for each group");
    uint64_t groups = 0;
    size_t count = 0;
    for (size_t at = 0; at < length; at += GROUP) {
        fetch_ahead(text + at);
        fetch_ahead(text + at + STEP);
        vector verdicts = {0};
        uint64_t passing = 0;
        UNROLLED for (size_t part = 0; part < GROUP; part += VECTOR_BYTES) {
            const vector verdict =
                test_rare_bytes(&rare_bytes, compared, at + part, width, ignores_bits);
            if (VECTOR_BYTES == 64)
                passing |= passing_bits(verdict);
            else
                verdicts |= verdict;
        }
        groups |= (uint64_t)((VECTOR_BYTES == 64 ? passing : top_bits(verdicts)) != 0)
                  << at / GROUP;
    }
    for (; groups != 0; groups &= groups - 1) {
        const uint32_t group = GROUP * (uint32_t)__builtin_ctzll(groups);
        UNROLLED for (uint32_t step = 0; step < GROUP; step += STEP) {
            const uint32_t at = group + step;
            uint64_t passing = 0;
            UNROLLED for (size_t part = 0; part < STEP; part += VECTOR_BYTES) passing |=
                passing_bits(test_rare_bytes(&rare_bytes, compared, at + part, width, ignores_bits))
                << part;
            const size_t end = count + (size_t)__builtin_popcountll(passing);
            do {
                out->positions[count++] =
                    at + (uint32_t)__builtin_ctzll(passing | UINT64_C(1) << 63);
                passing &= passing - 1;
            } while (passing != 0);
            count = end;
        }
    }
    return count;
}

ALWAYS_INLINE size_t find_rare_bytes_in(const struct filter *filter, const uint8_t *text,
                                        size_t length, struct candidates *out,
                                        const bool ignores_bits) {
    if (filter->width <= 2)
        return find_rare_bytes_of_width(filter, text, length, out, 2, ignores_bits);
    if (filter->width == 3)
        return find_rare_bytes_of_width(filter, text, length, out, 3, ignores_bits);
    if (filter->width == 4)
        return find_rare_bytes_of_width(filter, text, length, out, 4, ignores_bits);
    return find_rare_bytes_of_width(filter, text, length, out, FILTER_WIDTH, ignores_bits);
}

static size_t find_rare_bytes(const struct filter *filter, const uint32_t *bloom,
                              const uint8_t *text, size_t length, struct candidates *out) {
    (void)bloom;
    static const uint8_t none[FILTER_WIDTH];
    return memcmp(filter->rare_bytes.ignored_bits, none, sizeof none) != 0
               ? find_rare_bytes_in(filter, text, length, out, true)
               : find_rare_bytes_in(filter, text, length, out, false);
}

/* As in Hyperscan's Teddy, PSHUFB (TBL on NEON) looks each nibble up in a table of 16, which gives
 * the buckets whose needles allow it there. A bucket that all nibbles allow makes a candidate. */
ALWAYS_INLINE size_t find_teddy_of_width(const struct filter *filter, const uint8_t *text,
                                         size_t length, struct candidates *out,
                                         const unsigned width, const bool low_only) {
    vector low[FILTER_WIDTH];
    vector high[FILTER_WIDTH];
    UNROLLED for (unsigned i = 0; i < width; i++) {
        low[i] = splat_table(filter->teddy.low[i]);
        high[i] = splat_table(filter->teddy.high[i]);
    }
    const vector nibble = splat_byte(15);
    struct survivors survivors;
    uint8_t *bits = (uint8_t *)survivors.steps;
    UNROLLED_BY(2) for (const uint8_t *at = text; at < text + length; at += STEP) {
        fetch_ahead(at);
        UNROLLED for (size_t part = 0; part < STEP; part += VECTOR_BYTES) {
            vector buckets = splat(UINT32_MAX);
            UNROLLED for (unsigned i = 0; i < width; i++) {
                vector bytes = load(at + part + i);
                buckets &= low_only ? look_up_ascii(low[i], bytes)
                                    : look_up(low[i], bytes & nibble) &
                                          look_up(high[i], bytes >> 4 & nibble);
            }
            bits = note_survivors(bits, ~equal_bytes(buckets, (vector){0}));
        }
    }
    size_t count = list_survivors(&survivors, length, out->positions);
    for (size_t i = 0; i < count; i++)
        out->keys[i] = teddy_buckets(filter, text + out->positions[i]);
    return count;
}

ALWAYS_INLINE size_t find_teddy_in(const struct filter *filter, const uint8_t *text, size_t length,
                                   struct candidates *out, const bool low_only) {
    if (filter->width == 1)
        return find_teddy_of_width(filter, text, length, out, 1, low_only);
    if (filter->width == 2)
        return find_teddy_of_width(filter, text, length, out, 2, low_only);
    if (filter->width == 3)
        return find_teddy_of_width(filter, text, length, out, 3, low_only);
    if (filter->width == 4)
        return find_teddy_of_width(filter, text, length, out, 4, low_only);
    if (filter->width == 5)
        return find_teddy_of_width(filter, text, length, out, 5, low_only);
    if (filter->width == 6)
        return find_teddy_of_width(filter, text, length, out, 6, low_only);
    if (filter->width == 7)
        return find_teddy_of_width(filter, text, length, out, 7, low_only);
    return find_teddy_of_width(filter, text, length, out, FILTER_WIDTH, low_only);
}

static size_t find_teddy(const struct filter *filter, const uint32_t *bloom, const uint8_t *text,
                         size_t length, struct candidates *out) {
    (void)bloom;
    return filter->teddy.low_only ? find_teddy_in(filter, text, length, out, true)
                                  : find_teddy_in(filter, text, length, out, false);
}

static size_t find_dna_teddy(const struct filter *filter, const uint32_t *bloom,
                             const uint8_t *text, size_t length, struct candidates *out) {
    struct packed_text packed;
    const uint8_t *bases = filter->teddy.low_only ? pack_text(text, length, true, &packed)
                                                  : pack_text(text, length, false, &packed);
    const size_t count = find_teddy(filter, bloom, bases, length / BASES_IN_BYTE, out);
    for (size_t i = 0; i < count; i++)
        out->positions[i] *= BASES_IN_BYTE;
    return count;
}

#endif

/* Defines the tables of vector kernels. The build compiles this once for each instruction set. */
#include "match/simd/vector_direct.h"
#include "match/simd/vector_hashed.h"

/* Most buckets, cores and guide lists fit 32 bytes, so AVX-512 has no versions of these four. */
queue_kernel UP_TO_32_BYTES(queue_postings);
compare_kernel UP_TO_32_BYTES(compare_short_cores);
split_kernel UP_TO_32_BYTES(split_bases);
lists_kernel UP_TO_32_BYTES(search_lists);
#ifndef FOR_AVX512
#include "match/simd/vector_guides.h"
#include "match/simd/vector_verify.h"
#endif

enum { MOST_SETS_AT_ONCE = 4 };

ALWAYS_INLINE void mark_some_sets(const uint8_t *text, size_t words, const struct ascii_set *sets,
                                  const size_t count, marked_words *masks) {
    static const uint8_t bit_of_nibble[16] = {1, 2, 4, 8, 16, 32, 64, 128};
    vector tables[MOST_SETS_AT_ONCE];
    UNROLLED for (size_t set = 0; set < count; set++) tables[set] =
        splat_table(sets[set].high_nibbles);
    for (size_t at = 0; at < words * STEP; at += VECTOR_BYTES) {
        const vector bytes = load(text + at);
        const vector high = look_up(splat_table(bit_of_nibble), bytes >> 4 & splat_byte(15));
        UNROLLED for (size_t set = 0; set < count; set++)
            note_survivors((uint8_t *)masks[set] + at / 8,
                           ~equal_bytes(look_up_ascii(tables[set], bytes) & high, (vector){0}));
    }
}

static void mark_sets(const uint8_t *text, size_t words, const struct ascii_set *sets, size_t count,
                      marked_words *masks) {
    size_t done = 0;
    UNROLLED for (size_t step = MOST_SETS_AT_ONCE; step != 0; step /= 2) {
        for (; done + step <= count; done += step)
            mark_some_sets(text, words, sets + done, step, masks + done);
    }
}

/* The arguments after the first are the members of struct kernel_costs. */
#define KERNELS(byte_pairs_kernel, ...)                                                            \
    {                                                                                              \
        .name = SET_NAME, .costs = {__VA_ARGS__},                                                  \
        .filter = {find_rare_bytes,   find_teddy,  find_dna_teddy,                                 \
                   byte_pairs_kernel, find_qgrams, find_kmers},                                    \
        .queue_postings = UP_TO_32_BYTES(queue_postings),                                          \
        .compare_short_cores = UP_TO_32_BYTES(compare_short_cores),                                \
        .split_bases = UP_TO_32_BYTES(split_bases), .search_lists = UP_TO_32_BYTES(search_lists),  \
        .mark_sets = mark_sets                                                                     \
    }

#if defined(FOR_AVX2)
const struct kernels avx2_kernels =
    KERNELS(scalar_find_byte_pairs, .rare_byte = 0.012, .low_nibble = 0.018, .teddy = 0.05,
            .packing = 0.03, .halves = 0.022, .lookup = 1.0, .list_step = 2.3);
#elif defined(FOR_NEON)
/* These costs were not measured. They are AVX2's, scaled for vectors of half the width. */
const struct kernels neon_kernels =
    KERNELS(scalar_find_byte_pairs, .rare_byte = 0.024, .low_nibble = 0.04, .teddy = 0.1,
            .packing = 0.06, .lookup = 1.4, .list_step = 6);
#else
/* VBMI looks bytes up in a table of 128, which no other set does in one instruction. */
VBMI ALWAYS_INLINE size_t find_byte_pairs_of_width(const struct filter *filter, const uint8_t *text,
                                                   const uint8_t *codes, size_t length,
                                                   struct candidates *out, const unsigned width) {
    __m512i tables[FILTER_WIDTH - 1][2];
    UNROLLED for (unsigned i = 0; i + 1 < width; i++) {
        for (size_t half = 0; half < 2; half++)
            tables[i][half] =
                (__m512i)(i + 1 < filter->width ? load(filter->byte_pairs[i] + half * VECTOR_BYTES)
                                                : splat(UINT32_MAX));
    }
    struct survivors survivors;
    for (size_t at = 0; at < length; at += VECTOR_BYTES) {
        __m512i buckets = (__m512i)splat(UINT32_MAX);
        UNROLLED for (unsigned i = 0; i + 1 < width; i++) {
            buckets &=
                _mm512_permutex2var_epi8(tables[i][0], (__m512i)load(codes + at + i), tables[i][1]);
        }
        survivors.steps[at / STEP] = _mm512_test_epi8_mask(buckets, buckets);
    }
    size_t count = list_survivors(&survivors, length, out->positions);
    for (size_t i = 0; i < count; i++)
        out->keys[i] = qgram_hash(filter, text + out->positions[i]);
    return count;
}

VBMI static size_t find_byte_pairs(const struct filter *filter, const uint32_t *bloom,
                                   const uint8_t *text, size_t length, struct candidates *out) {
    (void)bloom;
    INVARIANT(kernel_takes_length(length));
    _Alignas(64) uint8_t codes[KERNEL_MOST_POSITIONS + VECTOR_BYTES];
    uint8_t products[VECTOR_BYTES];
    for (unsigned i = 0; i < sizeof products; i++)
        products[i] = (uint8_t)(i * PAIR_MULTIPLIER);
    const __m512i multiples = (__m512i)load(products);
    const __m512i significant = (__m512i)splat_byte((uint8_t)filter->hashing.mask[0]);
    for (size_t at = 0; at <= length; at += VECTOR_BYTES) {
        __m512i second =
            _mm512_maskz_loadu_epi8(at < length ? UINT64_MAX : UINT64_MAX >> 1, text + at + 1);
        store(codes + at,
              (vector)_mm512_add_epi8((__m512i)load(text + at) & significant,
                                      _mm512_permutexvar_epi8(second & significant, multiples)));
    }
    if (filter->width <= 4)
        return find_byte_pairs_of_width(filter, text, codes, length, out, 4);
    if (filter->width <= 6)
        return find_byte_pairs_of_width(filter, text, codes, length, out, 6);
    return find_byte_pairs_of_width(filter, text, codes, length, out, FILTER_WIDTH);
}

const struct kernels avx512_kernels =
    KERNELS(scalar_find_byte_pairs, .rare_byte = 0.009, .low_nibble = 0.012, .teddy = 0.03,
            .packing = 0.02, .lookup = 0.9, .list_step = 2.3);
const struct kernels avx512_vbmi_kernels =
    KERNELS(find_byte_pairs, .rare_byte = 0.009, .low_nibble = 0.012, .teddy = 0.025,
            .byte_pair = 0.022, .packing = 0.02, .lookup = 0.9, .list_step = 2.3);
#endif

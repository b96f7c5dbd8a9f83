/* AVX-512 F and BW, and three kernels more for processors with VBMI and VBMI2. */
#include <immintrin.h>
#include <stdint.h>

#define VECTOR_BYTES 64
typedef uint32_t vector __attribute__((vector_size(VECTOR_BYTES)));

static inline vector splat_byte(uint8_t byte) {
    return (vector)_mm512_set1_epi8((char)byte);
}

static inline vector splat_table(const uint8_t *table) {
    return (vector)_mm512_broadcast_i32x4(_mm_loadu_si128((const __m128i *)table));
}

static inline vector look_up(vector table, vector indexes) {
    return (vector)_mm512_shuffle_epi8((__m512i)table, (__m512i)indexes);
}

static inline vector look_up_ascii(vector table, vector bytes) {
    return look_up(table, bytes);
}

static inline uint64_t top_bits(vector flags) {
    return _mm512_movepi8_mask((__m512i)flags);
}

static inline uint64_t equal_bytes(vector a, vector b) {
    return _mm512_cmpeq_epi8_mask((__m512i)a, (__m512i)b);
}

static inline uint64_t bytes_up_to(vector a, vector limit) {
    return _mm512_cmple_epu8_mask((__m512i)a, (__m512i)limit);
}

static inline uint32_t equal_lanes(vector a, vector b) {
    return _mm512_cmpeq_epi32_mask((__m512i)a, (__m512i)b);
}

static inline vector load_lanes(const uint32_t *table, const uint32_t *indexes) {
    __m512i quarters[4];
    _Pragma("GCC unroll 4") for (size_t i = 0; i < 4; i++) {
        const uint32_t *four = indexes + 4 * i;
        quarters[i] = _mm512_set1_epi32((int)table[four[0]]);
        _Pragma("GCC unroll 3") for (size_t lane = 1; lane < 4; lane++) quarters[i] =
            _mm512_mask_set1_epi32(quarters[i], (__mmask16)(0x1111 << lane),
                                   (int)table[four[lane]]);
    }
    return (vector)_mm512_mask_blend_epi32(
        0xFF00, _mm512_mask_blend_epi32(0xF0F0, quarters[0], quarters[1]),
        _mm512_mask_blend_epi32(0xF0F0, quarters[2], quarters[3]));
}

/* Twice the codes of two letters in each 16-bit lane, so that no shift is needed before. */
static inline __m512i pack_couples(const uint8_t *letters) {
    __m512i codes = _mm512_loadu_si512(letters) & _mm512_set1_epi8(6);
    return _mm512_maddubs_epi16(codes, _mm512_set1_epi16(0x0401));
}

static inline __m512i pack_quads(const uint8_t *letters) {
    __m512i couples = _mm512_packus_epi16(pack_couples(letters), pack_couples(letters + 64));
    return _mm512_srli_epi16(_mm512_maddubs_epi16(couples, _mm512_set1_epi16(0x1001)), 1);
}

static inline vector pack_bases(const uint8_t *letters) {
    return (vector)_mm512_permutexvar_epi32(
        _mm512_setr_epi32(0, 4, 8, 12, 1, 5, 9, 13, 2, 6, 10, 14, 3, 7, 11, 15),
        _mm512_packus_epi16(pack_quads(letters), pack_quads(letters + 128)));
}

#define HAS_STORE_LANES
static inline void store_lanes(uint32_t *out, vector lanes, uint32_t mask) {
    _mm512_storeu_si512(
        out, _mm512_mask_compress_epi32((__m512i)lanes, (__mmask16)mask, (__m512i)lanes));
}

#include "match/simd/vector_direct.h"
#include "match/simd/vector_hashed.h"
#include "match/simd/vector_lines.h"
#include "match/simd/vector_reads.h"

const struct kernels avx512_kernels = {
    .name = "avx512",
    .costs = {.probe = 0.009,
              .low_nibble = 0.012,
              .nibbles = 0.03,
              .packing = 0.02,
              .lookup = 0.9,
              .list_step = 2.3},
    .filter = {find_probes, find_nibbles, find_quads, scalar_find_pairs, find_grams, find_bases},
    .copy_sequence = avx2_copy_sequence,
    .list_suspects = avx2_list_suspects,
    .compare_short_cores = avx2_compare_short_cores,
    .count_newlines = count_newlines,
    .list_reads = list_reads,
    .split_bases = avx2_split_bases,
    .search_lists = avx2_search_lists,
};

#define VBMI __attribute__((target("avx512vbmi,avx512vbmi2")))

/* VBMI looks bytes up in a table of 128, which no other set does in one instruction. */
VBMI ALWAYS_INLINE size_t find_pairs_of_width(const struct filter *filter, const uint8_t *text,
                                              const uint8_t *codes, size_t length,
                                              struct candidates *out, const unsigned width) {
    __m512i tables[FILTER_WIDTH - 1][2];
    UNROLLED for (unsigned i = 0; i + 1 < width; i++) {
        for (size_t half = 0; half < 2; half++)
            tables[i][half] =
                (__m512i)(i + 1 < filter->width ? load(filter->pairs[i] + half * VECTOR_BYTES)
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
        out->keys[i] = gram_hash(filter, text + out->positions[i]);
    return count;
}

VBMI static size_t find_pairs(const struct filter *filter, const uint32_t *bloom,
                              const uint8_t *text, size_t length, struct candidates *out) {
    (void)bloom;
    INVARIANT(kernel_takes_length(length));
    _Alignas(64) uint8_t codes[KERNEL_MOST_POSITIONS + VECTOR_BYTES];
    uint8_t products[VECTOR_BYTES];
    for (unsigned i = 0; i < sizeof products; i++)
        products[i] = (uint8_t)(i * PAIR_MULTIPLIER);
    const __m512i multiples = (__m512i)load(products);
    const __m512i telling = (__m512i)splat_byte((uint8_t)filter->grams.mask[0]);
    for (size_t at = 0; at <= length; at += VECTOR_BYTES) {
        __m512i second =
            _mm512_maskz_loadu_epi8(at < length ? UINT64_MAX : UINT64_MAX >> 1, text + at + 1);
        store(codes + at,
              (vector)_mm512_add_epi8((__m512i)load(text + at) & telling,
                                      _mm512_permutexvar_epi8(second & telling, multiples)));
    }
    if (filter->width <= 4)
        return find_pairs_of_width(filter, text, codes, length, out, 4);
    if (filter->width <= 6)
        return find_pairs_of_width(filter, text, codes, length, out, 6);
    return find_pairs_of_width(filter, text, codes, length, out, FILTER_WIDTH);
}

VBMI static struct copied compress_sequence(struct slice text, uint8_t *out) {
    struct copied done = {0, 0};
    for (; done.read + VECTOR_BYTES <= text.length; done.read += VECTOR_BYTES) {
        vector bytes = load(text.data + done.read);
        if (equal_bytes(bytes, splat_byte('>')) | equal_bytes(bytes, splat_byte(';')))
            break;
        uint64_t letters = _mm512_cmpgt_epu8_mask((__m512i)bytes, (__m512i)splat_byte(' '));
        store(out + done.written,
              (vector)_mm512_mask_compress_epi8((__m512i)bytes, letters, (__m512i)bytes));
        done.written += (size_t)__builtin_popcountll(letters);
    }
    struct copied rest =
        scalar_kernels.copy_sequence(slice_from(text, done.read), out + done.written);
    return (struct copied){done.read + rest.read, done.written + rest.written};
}

const struct kernels avx512_vbmi_kernels = {
    .name = "avx512",
    .costs = {.probe = 0.009,
              .low_nibble = 0.012,
              .nibbles = 0.025,
              .pair = 0.022,
              .packing = 0.02,
              .lookup = 0.9,
              .list_step = 2.3},
    .filter = {find_probes, find_nibbles, find_quads, find_pairs, find_grams, find_bases},
    .copy_sequence = compress_sequence,
    .list_suspects = avx2_list_suspects,
    .compare_short_cores = avx2_compare_short_cores,
    .count_newlines = count_newlines,
    .list_reads = list_reads,
    .split_bases = avx2_split_bases,
    .search_lists = avx2_search_lists,
};

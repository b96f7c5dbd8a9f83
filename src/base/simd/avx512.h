/* The primitives of base/simd/vector.h in AVX-512 F and BW. Include that header, not this one. */
#ifndef KMPSCAN_BASE_SIMD_AVX512_H
#define KMPSCAN_BASE_SIMD_AVX512_H

#include <immintrin.h>
#include <stdint.h>

#define IN_THIS_SET(name) avx512_##name
#define SET_NAME "avx512"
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

/* The empty asm keeps GCC 12 from merging the comparison with the widening of its mask. Once they
 * are merged, it may spill 16 bits to the stack and reload 32, of which half are garbage. */
static inline uint32_t equal_lanes(vector a, vector b) {
    __mmask16 equal = _mm512_cmpeq_epi32_mask((__m512i)a, (__m512i)b);
    __asm__("" : "+k"(equal));
    return equal;
}

static inline vector load_hashed(const uint32_t *table, const uint32_t *hashes, uint32_t shift) {
    __m512i quarters[4];
    _Pragma("GCC unroll 4") for (size_t i = 0; i < 4; i++) {
        const uint32_t *four = hashes + 4 * i;
        quarters[i] = _mm512_set1_epi32((int)table[four[0] >> shift]);
        _Pragma("GCC unroll 3") for (size_t lane = 1; lane < 4; lane++) quarters[i] =
            _mm512_mask_set1_epi32(quarters[i], (__mmask16)(0x1111 << lane),
                                   (int)table[four[lane] >> shift]);
    }
    return (vector)_mm512_mask_blend_epi32(
        0xFF00, _mm512_mask_blend_epi32(0xF0F0, quarters[0], quarters[1]),
        _mm512_mask_blend_epi32(0xF0F0, quarters[2], quarters[3]));
}

/* Packs two letters into each 16-bit lane. The result is doubled, which saves a shift here. */
static inline __m512i pack_twos(const uint8_t *letters) {
    __m512i codes = _mm512_loadu_si512(letters) & _mm512_set1_epi8(6);
    return _mm512_maddubs_epi16(codes, _mm512_set1_epi16(0x0401));
}

static inline __m512i pack_fours(const uint8_t *letters) {
    __m512i twos = _mm512_packus_epi16(pack_twos(letters), pack_twos(letters + 64));
    return _mm512_srli_epi16(_mm512_maddubs_epi16(twos, _mm512_set1_epi16(0x1001)), 1);
}

static inline vector pack_bases(const uint8_t *letters) {
    return (vector)_mm512_permutexvar_epi32(
        _mm512_setr_epi32(0, 4, 8, 12, 1, 5, 9, 13, 2, 6, 10, 14, 3, 7, 11, 15),
        _mm512_packus_epi16(pack_fours(letters), pack_fours(letters + 128)));
}

#define HAS_STORE_LANES
static inline void store_lanes(uint32_t *out, vector lanes, uint32_t mask) {
    _mm512_storeu_si512(
        out, _mm512_mask_compress_epi32((__m512i)lanes, (__mmask16)mask, (__m512i)lanes));
}

/* Marks a function that only CPUs with VBMI and VBMI2 may call. */
#define VBMI __attribute__((target("avx512vbmi,avx512vbmi2")))

#endif

/* The vector primitives of base/simd/vector.h in AVX2. Include that header, not this one. */
#ifndef KMPSCAN_BASE_SIMD_AVX2_H
#define KMPSCAN_BASE_SIMD_AVX2_H

#include <immintrin.h>
#include <stdint.h>

#define IN_THIS_SET(name) avx2_##name
#define SET_NAME "avx2"
#define VECTOR_BYTES 32
typedef uint32_t vector __attribute__((vector_size(VECTOR_BYTES)));

static inline vector splat_byte(uint8_t byte) {
    return (vector)_mm256_set1_epi8((char)byte);
}

static inline vector splat_table(const uint8_t *table) {
    return (vector)_mm256_broadcastsi128_si256(_mm_loadu_si128((const __m128i *)table));
}

/* GCC would repeat a plain load for each use of its bytes, but never this instruction. */
static inline vector load_once(const uint8_t *bytes) {
    return (vector)_mm256_lddqu_si256((const __m256i *)bytes);
}

static inline vector look_up(vector table, vector indexes) {
    return (vector)_mm256_shuffle_epi8((__m256i)table, (__m256i)indexes);
}

static inline vector look_up_ascii(vector table, vector bytes) {
    return look_up(table, bytes);
}

static inline vector least_signed_bytes(vector a, vector b) {
    return (vector)_mm256_min_epi8((__m256i)a, (__m256i)b);
}

static inline uint64_t top_bits(vector flags) {
    return (uint32_t)_mm256_movemask_epi8((__m256i)flags);
}

static inline uint64_t equal_bytes(vector a, vector b) {
    return (uint32_t)_mm256_movemask_epi8(_mm256_cmpeq_epi8((__m256i)a, (__m256i)b));
}

static inline uint64_t bytes_up_to(vector a, vector limit) {
    return equal_bytes((vector)_mm256_min_epu8((__m256i)a, (__m256i)limit), a);
}

static inline uint32_t equal_lanes(vector a, vector b) {
    return (uint32_t)_mm256_movemask_ps((__m256)(a == b));
}

static inline __m256 load_to_all(const uint32_t *word) {
    return _mm256_broadcast_ss((const float *)word);
}

/* Blends can run on any of the CPU's vector ports, whereas inserts would all queue for one. Loads
 * are the limit, so each takes two hashes. */
static inline vector load_hashed(const uint32_t *table, const uint32_t *hashes, uint32_t shift) {
    __m256 twos[4];
    _Pragma("GCC unroll 4") for (size_t i = 0; i < 4; i++) {
        uint64_t two;
        __builtin_memcpy(&two, hashes + 2 * i, sizeof two);
        twos[i] = _mm256_blend_ps(load_to_all(table + ((uint32_t)two >> shift)),
                                  load_to_all(table + (two >> (32 + shift))), 0xAA);
    }
    return (vector)_mm256_blend_ps(_mm256_blend_ps(twos[0], twos[1], 0xCC),
                                   _mm256_blend_ps(twos[2], twos[3], 0xCC), 0xF0);
}

/* Packs two letters into each 16-bit lane. The result is doubled, which saves a shift here. */
static inline __m256i pack_twos(const uint8_t *letters) {
    __m256i codes = _mm256_loadu_si256((const __m256i *)letters) & _mm256_set1_epi8(6);
    return _mm256_maddubs_epi16(codes, _mm256_set1_epi16(0x0401));
}

static inline __m256i pack_fours(const uint8_t *letters) {
    __m256i twos = _mm256_packus_epi16(pack_twos(letters), pack_twos(letters + 32));
    return _mm256_srli_epi16(_mm256_maddubs_epi16(twos, _mm256_set1_epi16(0x1001)), 1);
}

static inline vector pack_bases(const uint8_t *letters) {
    return (vector)_mm256_permutevar8x32_epi32(
        _mm256_packus_epi16(pack_fours(letters), pack_fours(letters + 64)),
        _mm256_setr_epi32(0, 4, 1, 5, 2, 6, 3, 7));
}

static inline __m256i pack_first_twos(const uint8_t *letters) {
    const __m256i *vectors = (const __m256i *)letters, bits = _mm256_set1_epi32(0x0606);
    return _mm256_maddubs_epi16(_mm256_packus_epi32(_mm256_loadu_si256(vectors) & bits,
                                                    _mm256_loadu_si256(vectors + 1) & bits),
                                _mm256_set1_epi16(0x0401));
}

#define HAS_PACK_HALVES
static inline vector pack_halves(const uint8_t *letters) {
    __m256i doubled = _mm256_packus_epi16(pack_first_twos(letters), pack_first_twos(letters + 64));
    return (vector)_mm256_permutevar8x32_epi32(_mm256_srli_epi16(doubled, 1),
                                               _mm256_setr_epi32(0, 4, 1, 5, 2, 6, 3, 7));
}

#endif

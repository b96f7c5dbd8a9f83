/* AVX2. */
#include <immintrin.h>
#include <stdint.h>

#define VECTOR_BYTES 32
typedef uint32_t vector __attribute__((vector_size(VECTOR_BYTES)));

static inline vector splat_byte(uint8_t byte) {
    return (vector)_mm256_set1_epi8((char)byte);
}

static inline vector splat_table(const uint8_t *table) {
    return (vector)_mm256_broadcastsi128_si256(_mm_loadu_si128((const __m128i *)table));
}

static inline vector look_up(vector table, vector indexes) {
    return (vector)_mm256_shuffle_epi8((__m256i)table, (__m256i)indexes);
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

static inline void pack_bases(vector letters, uint8_t *out) {
    __m256i codes = (__m256i)(letters >> 1 & 0x03030303);
    __m256i pairs = _mm256_maddubs_epi16(codes, _mm256_set1_epi16(0x0401));
    __m256i quads = _mm256_madd_epi16(pairs, _mm256_set1_epi32(0x00100001));
    __m256i halves = _mm256_shuffle_epi8(quads, _mm256_set1_epi32(0x0C080400));
    _mm_storel_epi64((__m128i *)out, _mm_unpacklo_epi32(_mm256_castsi256_si128(halves),
                                                        _mm256_extracti128_si256(halves, 1)));
}

#include "match/simd/vector_direct.h"
#include "match/simd/vector_hashed.h"
#include "match/simd/vector_lines.h"
#include "match/simd/vector_sieve.h"

size_t avx2_list_suspects(const uint32_t *entries, uint32_t check_mask, struct visit *visits,
                          size_t count, struct suspects *suspects) {
    return list_suspects(entries, check_mask, visits, count, suspects);
}

size_t avx2_compare_short_cores(const struct rules *rules, struct search search,
                                struct comparand_table comparands, struct suspects *suspects,
                                struct hit *hits) {
    return compare_short_cores(rules, search, comparands, suspects, hits);
}

const struct kernels avx2_kernels = {
    .name = "avx2",
    .bytes_at_once = VECTOR_BYTES,
    .filter = {find_probes, find_nibbles, scalar_find_pairs, find_grams, find_bases},
    .copy_sequence = copy_sequence,
    .list_suspects = avx2_list_suspects,
    .compare_short_cores = avx2_compare_short_cores,
    .count_newlines = count_newlines,
};

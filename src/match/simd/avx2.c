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

/* Blends run on any port, where inserts would all wait for one. */
static inline vector load_lanes(const uint32_t *table, const uint32_t *indexes) {
    __m256 couples[4];
    _Pragma("GCC unroll 4") for (size_t i = 0; i < 4; i++) couples[i] = _mm256_blend_ps(
        load_to_all(table + indexes[2 * i]), load_to_all(table + indexes[2 * i + 1]), 0xAA);
    return (vector)_mm256_blend_ps(_mm256_blend_ps(couples[0], couples[1], 0xCC),
                                   _mm256_blend_ps(couples[2], couples[3], 0xCC), 0xF0);
}

/* Twice the codes of two letters in each 16-bit lane, so that no shift is needed before. */
static inline __m256i pack_couples(const uint8_t *letters) {
    __m256i codes = _mm256_loadu_si256((const __m256i *)letters) & _mm256_set1_epi8(6);
    return _mm256_maddubs_epi16(codes, _mm256_set1_epi16(0x0401));
}

static inline __m256i pack_quads(const uint8_t *letters) {
    __m256i couples = _mm256_packus_epi16(pack_couples(letters), pack_couples(letters + 32));
    return _mm256_srli_epi16(_mm256_maddubs_epi16(couples, _mm256_set1_epi16(0x1001)), 1);
}

static inline vector pack_bases(const uint8_t *letters) {
    return (vector)_mm256_permutevar8x32_epi32(
        _mm256_packus_epi16(pack_quads(letters), pack_quads(letters + 64)),
        _mm256_setr_epi32(0, 4, 1, 5, 2, 6, 3, 7));
}

#include "match/simd/vector_direct.h"
#include "match/simd/vector_fasta.h"
#include "match/simd/vector_guides.h"
#include "match/simd/vector_hashed.h"
#include "match/simd/vector_lines.h"
#include "match/simd/vector_reads.h"
#include "match/simd/vector_sieve.h"

struct copied avx2_copy_sequence(struct slice text, uint8_t *out) {
    return copy_sequence(text, out);
}

size_t avx2_list_suspects(const uint32_t *entries, uint32_t check_mask, struct visit *visits,
                          size_t count, struct suspects *suspects) {
    return list_suspects(entries, check_mask, visits, count, suspects);
}

size_t avx2_compare_short_cores(const struct rules *rules, struct search search,
                                struct comparand_table comparands, struct suspects *suspects,
                                struct hit *hits) {
    return compare_short_cores(rules, search, comparands, suspects, hits);
}

void avx2_split_bases(const uint8_t *letters, size_t words, struct text_bits *bits) {
    split_bases(letters, words, bits);
}

void avx2_search_lists(const struct list_search *search, const struct sites *sites) {
    search_lists(search, sites);
}

const struct kernels avx2_kernels = {
    .name = "avx2",
    .costs = {.probe = 0.012,
              .low_nibble = 0.018,
              .nibbles = 0.05,
              .packing = 0.03,
              .lookup = 1.0,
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

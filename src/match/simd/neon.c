/* NEON on little-endian AArch64. */
#include <arm_neon.h>
#include <stdint.h>
#include <string.h>

#define VECTOR_BYTES 16
typedef uint32_t vector __attribute__((vector_size(VECTOR_BYTES)));

static inline vector splat_byte(uint8_t byte) {
    return (vector)vdupq_n_u8(byte);
}

static inline vector splat_table(const uint8_t *table) {
    return (vector)vld1q_u8(table);
}

static inline vector look_up(vector table, vector indexes) {
    return (vector)vqtbl1q_u8((uint8x16_t)table, (uint8x16_t)indexes);
}

static inline uint64_t mask_of_bytes(uint8x16_t flags) {
    uint8x16_t bits = vandq_u8(flags, (uint8x16_t)vdupq_n_u64(UINT64_C(0x8040201008040201)));
    return vaddv_u8(vget_low_u8(bits)) | (uint64_t)vaddv_u8(vget_high_u8(bits)) << 8;
}

static inline uint64_t equal_bytes(vector a, vector b) {
    return mask_of_bytes(vceqq_u8((uint8x16_t)a, (uint8x16_t)b));
}

static inline uint64_t bytes_up_to(vector a, vector limit) {
    return mask_of_bytes(vcleq_u8((uint8x16_t)a, (uint8x16_t)limit));
}

static inline uint32_t equal_lanes(vector a, vector b) {
    return vaddvq_u32((uint32x4_t)((vector)(a == b) & (vector){1, 2, 4, 8}));
}

/* The product gathers a lane's four codes in its top byte. */
static inline void pack_bases(vector letters, uint8_t *out) {
    vector quads = (letters >> 1 & 0x03030303) * 0x01041040;
    uint32_t packed = look_up(quads, (vector){0x0F0B0703})[0];
    memcpy(out, &packed, sizeof packed);
}

#include "match/simd/vector_direct.h"
#include "match/simd/vector_hashed.h"
#include "match/simd/vector_lines.h"
#include "match/simd/vector_sieve.h"

const struct kernels neon_kernels = {
    .name = "neon",
    .bytes_at_once = VECTOR_BYTES,
    .filter = {find_probes, find_nibbles, scalar_find_pairs, find_grams, find_bases},
    .copy_sequence = copy_sequence,
    .list_suspects = list_suspects,
    .compare_short_cores = compare_short_cores,
    .count_newlines = count_newlines,
};

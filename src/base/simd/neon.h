/* The vector primitives of base/simd/vector.h in NEON, for little-endian AArch64. Include that
 * header, not this one. */
#ifndef KMPSCAN_BASE_SIMD_NEON_H
#define KMPSCAN_BASE_SIMD_NEON_H

#include <arm_neon.h>
#include <stdint.h>

#define IN_THIS_SET(name) neon_##name
#define SET_NAME "neon"
#define VECTOR_BYTES 16
typedef uint32_t vector __attribute__((vector_size(VECTOR_BYTES)));

static inline vector splat_byte(uint8_t byte) {
    return (vector)vdupq_n_u8(byte);
}

static inline vector splat_table(const uint8_t *table) {
    return (vector)vld1q_u8(table);
}

static inline vector load_once(const uint8_t *bytes) {
    return (vector)vld1q_u8(bytes);
}

static inline vector look_up(vector table, vector indexes) {
    return (vector)vqtbl1q_u8((uint8x16_t)table, (uint8x16_t)indexes);
}

static inline vector look_up_ascii(vector table, vector bytes) {
    return look_up(table, bytes & splat_byte(0x8F));
}

static inline vector least_signed_bytes(vector a, vector b) {
    return (vector)vminq_s8((int8x16_t)a, (int8x16_t)b);
}

static inline uint64_t mask_of_bytes(uint8x16_t flags) {
    uint8x16_t bits = vandq_u8(flags, (uint8x16_t)vdupq_n_u64(UINT64_C(0x8040201008040201)));
    return vaddv_u8(vget_low_u8(bits)) | (uint64_t)vaddv_u8(vget_high_u8(bits)) << 8;
}

static inline uint64_t top_bits(vector flags) {
    return mask_of_bytes((uint8x16_t)flags);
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

static inline vector load_hashed(const uint32_t *table, const uint32_t *hashes, uint32_t shift) {
    return (vector){table[hashes[0] >> shift], table[hashes[1] >> shift], table[hashes[2] >> shift],
                    table[hashes[3] >> shift]};
}

static inline vector pack_bases(const uint8_t *letters) {
    uint8x16x4_t every_fourth = vld4q_u8(letters);
    uint8x16_t packed = vshrq_n_u8(every_fourth.val[0], 1);
    packed = vsliq_n_u8(packed, vshrq_n_u8(every_fourth.val[1], 1), 2);
    packed = vsliq_n_u8(packed, vshrq_n_u8(every_fourth.val[2], 1), 4);
    return (vector)vsliq_n_u8(packed, vshrq_n_u8(every_fourth.val[3], 1), 6);
}

#endif

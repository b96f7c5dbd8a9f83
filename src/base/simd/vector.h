/* The primitives in which vector kernels are written. The build compiles each vector_kernels.c once
 * for each instruction set, which FOR_AVX2, FOR_AVX512 or FOR_NEON names. The set's header defines
 * VECTOR_BYTES, the type `vector` with lanes of 32 bits, and the following. A mask has one bit for
 * each byte or lane.
 *
 *   IN_THIS_SET(name)            the name with the set's prefix, as in avx2_name
 *   splat_byte(byte)             the byte in every position
 *   splat_table(table)           16 bytes, repeated in the way that look_up needs
 *   look_up(table, indexes)      the table's byte for each index, which must be below 16
 *   look_up_ascii(table, bytes)  the same by each byte's low nibble, but 0 for a byte above 127
 *   top_bits(flags)              the mask of a vector whose bytes are all ones or all zeros
 *   equal_bytes(a, b), bytes_up_to(a, limit), equal_lanes(a, b)   comparisons that give masks
 *   load_once(bytes)             a load whose result is used twice; not in AVX-512
 *   least_signed_bytes(a, b)     the lesser of each two bytes; not in AVX-512
 *   pack_bases(letters)          bits 1 and 2 of 4 vectors of bytes, 4 to a byte, the first lowest
 *   pack_halves(letters)         the same with only the first 2 of each 4, so high nibbles are 0
 *   load_hashed(table, hashes, shift)   gathers table[hash >> shift] by plain loads
 *   store_lanes(out, a, mask)    stores the chosen lanes first; only with HAS_STORE_LANES */
#ifndef KMPSCAN_BASE_SIMD_VECTOR_H
#define KMPSCAN_BASE_SIMD_VECTOR_H

#include "base/buffer.h"

#if defined(FOR_AVX2)
#include "base/simd/avx2.h"
#elif defined(FOR_AVX512)
#include "base/simd/avx512.h"
#elif defined(FOR_NEON)
#include "base/simd/neon.h"
#endif

/* Names a kernel that gains nothing from vectors of 64 bytes, so that AVX-512 borrows AVX2's. */
#ifdef FOR_AVX512
#define UP_TO_32_BYTES(name) avx2_##name
#else
#define UP_TO_32_BYTES(name) IN_THIS_SET(name)
#endif

/* Under the sanitizers, unrolled loops take minutes to compile. */
#ifdef KEEP_LOOPS
#define UNROLLED_BY(count)
#else
#define AS_PRAGMA(words) _Pragma(#words)
#define UNROLLED_BY(count) AS_PRAGMA(GCC unroll count)
#endif
#define UNROLLED UNROLLED_BY(8)

typedef uint8_t byte_vector __attribute__((vector_size(VECTOR_BYTES)));
typedef int8_t signed_vector __attribute__((vector_size(VECTOR_BYTES)));

/* STEP is the number of positions that a 64-bit mask covers. */
enum { LANES = VECTOR_BYTES / 4, STEP = 64 };

ALWAYS_INLINE vector load(const uint8_t *bytes) {
    vector loaded;
    memcpy(&loaded, bytes, sizeof loaded);
    return loaded;
}

ALWAYS_INLINE vector splat(uint32_t word) {
    return (vector){0} + word;
}

ALWAYS_INLINE void store(void *out, vector value) {
    memcpy(out, &value, sizeof value);
}

#ifndef HAS_PACK_HALVES
ALWAYS_INLINE vector pack_halves(const uint8_t *letters) {
    return pack_bases(letters) & splat_byte(15);
}
#endif

/* A load that straddles two cache lines is slow unless both are in the L1 cache already. */
ALWAYS_INLINE void fetch_ahead(const uint8_t *bytes) {
    enum { DISTANCE = 1024 };
    __builtin_prefetch(
        (const void *)((uintptr_t)bytes + DISTANCE)); // NOLINT(performance-no-int-to-ptr)
}

#endif

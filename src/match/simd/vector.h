/* What the vector kernels are written in. An instruction set's file first defines VECTOR_BYTES,
 * the type `vector` (32-bit lanes) and these, where a mask has a bit for each byte or lane:
 *
 *   splat_byte(byte), splat_table(16 bytes), look_up(table, indexes below 16)
 *   look_up_ascii(table, bytes)  by the low nibble; 0 for a byte above 127
 *   top_bits(flags)              the mask of bytes that are all ones or all zeros
 *   least_signed_bytes(a, b)     for vector_fasta.h
 *   equal_bytes(a, b), bytes_up_to(a, limit), equal_lanes(a, b)   masks
 *   pack_bases(letters)          base_code of 4 vectors of bytes, 4 to a byte, the first lowest
 *   load_lanes(table, indexes)   a word of the table for each lane, by plain loads
 *   store_lanes(out, a, mask)    where HAS_STORE_LANES is defined: the chosen lanes first
 */
#ifndef KMPSCAN_MATCH_SIMD_VECTOR_H
#define KMPSCAN_MATCH_SIMD_VECTOR_H

#include "match/simd/kernels.h"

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

/* A step is as many positions as a 64-bit mask holds. */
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

/* A load that straddles cache lines is slow unless both are in the first level already. */
ALWAYS_INLINE void fetch_ahead(const uint8_t *bytes) {
    enum { DISTANCE = 1024 };
    __builtin_prefetch(
        (const void *)((uintptr_t)bytes + DISTANCE)); // NOLINT(performance-no-int-to-ptr)
}

struct packed_text {
    _Alignas(64) uint8_t bytes[(KERNEL_MOST_POSITIONS + KERNEL_REACH) / BASES_IN_BYTE];
};

/* All that a kernel may read of the text. */
static inline const uint8_t *pack_text(const uint8_t *text, size_t length,
                                       struct packed_text *packed) {
    for (size_t at = 0; at < length; at += 4 * (size_t)VECTOR_BYTES) {
        UNROLLED for (size_t step = 0; step < 4 * (size_t)VECTOR_BYTES; step += STEP)
            fetch_ahead(text + at + step);
        store(packed->bytes + at / 4, pack_bases(text + at));
    }
    /* The bases beyond the last block, as the end of one more vector. */
    const size_t last = length + KERNEL_REACH - 4 * (size_t)VECTOR_BYTES;
    if (length != 0)
        store(packed->bytes + last / 4, pack_bases(text + last));
    return packed->bytes;
}

/* A bit for each position. Kernels fill it without a branch, which every candidate would
 * mispredict. */
struct survivors {
    _Alignas(64) uint64_t steps[KERNEL_MOST_POSITIONS / STEP];
};

/* Stores the mask of one vector of positions, and returns where the next one goes. */
ALWAYS_INLINE uint8_t *note_survivors(uint8_t *bits, uint64_t mask) {
    memcpy(bits, &mask, VECTOR_BYTES / 8);
    return bits + VECTOR_BYTES / 8;
}

/* Lists the set bits, and returns how many. It looks only into the 32-bit words that have any, and
 * takes them two at a time, so it may store one position too many. */
ALWAYS_INLINE size_t list_survivors(struct survivors *survivors, size_t length,
                                    uint32_t *positions) {
    enum { WORD = 32, GROUP = 64 * WORD };
    INVARIANT(length % STEP == 0 && length <= KERNEL_MOST_POSITIONS);
    const uint8_t *bits = (const uint8_t *)survivors->steps;
    size_t count = 0;
    for (size_t group = 0; group < length; group += GROUP) {
        size_t words = min_u64(length - group, GROUP) / WORD;
        uint64_t empty = 0;
        for (size_t word = 0; word < words; word += LANES)
            empty |= (uint64_t)equal_lanes(load(bits + group / 8 + word * 4), (vector){0}) << word;
        for (uint64_t set = ~empty & UINT64_MAX >> (64 - words) % 64; set != 0; set &= set - 1) {
            uint32_t start = (uint32_t)group + WORD * (uint32_t)__builtin_ctzll(set);
            uint32_t mask;
            memcpy(&mask, bits + start / 8, sizeof mask);
            size_t end = count + (size_t)__builtin_popcount(mask);
            for (; count < end; count += 2) {
                positions[count] = start + (uint32_t)__builtin_ctz(mask);
                mask &= mask - 1;
                positions[count + 1] = start + (uint32_t)__builtin_ctz(mask | UINT32_C(1) << 31);
                mask &= mask - 1;
            }
            count = end;
        }
    }
    return count;
}

#endif

/* Holds what the filters' vector kernels share: packing bases, and listing candidates. */
#ifndef KMPSCAN_MATCH_SIMD_VECTOR_H
#define KMPSCAN_MATCH_SIMD_VECTOR_H

#include "base/simd/vector.h"
#include "match/simd/kernels.h"

struct packed_text {
    _Alignas(64) uint8_t bytes[(KERNEL_MOST_POSITIONS + KERNEL_REACH) / BASES_IN_BYTE];
};

/* Packs `length` + KERNEL_REACH letters, which is all that a kernel may read, four to a byte. With
 * `halves`, only the low nibbles are filled. */
ALWAYS_INLINE const uint8_t *pack_text(const uint8_t *text, size_t length, const bool halves,
                                       struct packed_text *packed) {
    for (size_t at = 0; at < length; at += 4 * (size_t)VECTOR_BYTES) {
        UNROLLED for (size_t step = 0; step < 4 * (size_t)VECTOR_BYTES; step += STEP)
            fetch_ahead(text + at + step);
        store(packed->bytes + at / 4, halves ? pack_halves(text + at) : pack_bases(text + at));
    }
    /* One more vector, which overlaps the one before, ends with the bases beyond the last block. */
    const size_t last = length + KERNEL_REACH - 4 * (size_t)VECTOR_BYTES;
    if (length != 0)
        store(packed->bytes + last / 4,
              halves ? pack_halves(text + last) : pack_bases(text + last));
    return packed->bytes;
}

/* A set bit marks a position that passed the filter. Kernels fill this without a branch, which
 * every candidate would mispredict. */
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

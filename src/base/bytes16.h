/* Tests sixteen bytes at a time, in the vectors that every 64-bit CPU has. This is for loops that
 * are too short for the kernels of base/simd/, or that run before those have been chosen. */
#ifndef KMPSCAN_BASE_BYTES16_H
#define KMPSCAN_BASE_BYTES16_H

#include "base/buffer.h"

typedef int8_t bytes16 __attribute__((vector_size(16)));

/* Gives all ones for each byte that passes, and zero for the others. */
typedef bytes16 bytes16_test(bytes16 bytes);

ALWAYS_INLINE bytes16 bytes16_load(const uint8_t *at) {
    bytes16 bytes;
    memcpy(&bytes, at, sizeof bytes);
    return bytes;
}

ALWAYS_INLINE bool bytes16_any(bytes16 flags) {
    uint64_t halves[2];
    memcpy(halves, &flags, sizeof halves);
    return (halves[0] | halves[1]) != 0;
}

/* Tells whether every byte of the text passes. It does not stop at the first that fails. */
ALWAYS_INLINE bool bytes16_all(struct slice text, bytes16_test *test) {
    bytes16 passed = {0};
    if (text.length >= sizeof passed) {
        passed = test(bytes16_load(text.data + text.length - sizeof passed));
#pragma GCC unroll 4
        for (size_t at = 0; at + sizeof passed < text.length; at += sizeof passed)
            passed &= test(bytes16_load(text.data + at));
    } else {
        passed = ~passed;
        for (size_t at = 0; at < text.length; at++)
            passed &= test((bytes16){0} + (int8_t)text.data[at]);
    }
    return !bytes16_any(~passed);
}

#endif

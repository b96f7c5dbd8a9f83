/* Vector kernels for line ends. */
#ifndef KMPSCAN_MATCH_SIMD_VECTOR_LINES_H
#define KMPSCAN_MATCH_SIMD_VECTOR_LINES_H

#include "match/simd/vector.h"

static size_t count_newlines(struct slice text) {
    const vector newline = splat_byte('\n');
    size_t count = 0;
    size_t at = 0;
    for (; at + VECTOR_BYTES <= text.length; at += VECTOR_BYTES)
        count += (size_t)__builtin_popcountll(equal_bytes(load(text.data + at), newline));
    return count + scalar_kernels.count_newlines((struct slice){text.data + at, text.length - at});
}

#endif

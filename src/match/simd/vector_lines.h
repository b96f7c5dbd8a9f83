/* Vector kernels for line ends. */
#ifndef KMPSCAN_MATCH_SIMD_VECTOR_LINES_H
#define KMPSCAN_MATCH_SIMD_VECTOR_LINES_H

#include "match/simd/vector.h"

static struct copied copy_rest_of_sequence(struct slice text, uint8_t *out, struct copied done) {
    struct copied rest =
        scalar_kernels.copy_sequence(slice_from(text, done.read), out + done.written);
    return (struct copied){done.read + rest.read, done.written + rest.written};
}

/* Copies a step whole, then copies what follows each blank over it. */
static struct copied copy_sequence(struct slice text, uint8_t *out) {
    const vector blank = splat_byte(' ');
    const vector header = splat_byte('>');
    const vector comment = splat_byte(';');
    size_t read = 0;
    uint8_t *write = out;
    for (; read + STEP + STEP <= text.length; read += STEP, write += STEP) {
        const uint8_t *step = text.data + read;
        uint64_t blanks = 0;
        uint64_t headers = 0;
        UNROLLED for (size_t part = 0; part < STEP; part += VECTOR_BYTES) {
            vector bytes = load(step + part);
            blanks |= bytes_up_to(bytes, blank) << part;
            headers |= equal_bytes(bytes, header) | equal_bytes(bytes, comment);
            memcpy(write + part, &bytes, sizeof bytes);
        }
        if (headers)
            break;
        for (; blanks != 0; blanks &= blanks - 1, write--) {
            size_t at = (size_t)__builtin_ctzll(blanks);
            UNROLLED for (size_t part = 0; part < STEP; part += VECTOR_BYTES) {
                vector bytes = load(step + at + 1 + part);
                memcpy(write + at + part, &bytes, sizeof bytes);
            }
        }
    }
    return copy_rest_of_sequence(text, out, (struct copied){read, (size_t)(write - out)});
}

static size_t count_newlines(struct slice text) {
    const vector newline = splat_byte('\n');
    size_t count = 0;
    size_t at = 0;
    for (; at + VECTOR_BYTES <= text.length; at += VECTOR_BYTES)
        count += (size_t)__builtin_popcountll(equal_bytes(load(text.data + at), newline));
    return count + scalar_kernels.count_newlines((struct slice){text.data + at, text.length - at});
}

#endif

/* The kernels of corpus/record/kernels.h in vector instructions. The build compiles this file once
 * for each instruction set. */
#include "base/simd/vector.h"
#include "corpus/record/kernels.h"

static size_t count_newlines(struct slice text) {
    const vector newline = splat_byte('\n');
    size_t count = 0;
    size_t at = 0;
    for (; at + VECTOR_BYTES <= text.length; at += VECTOR_BYTES)
        count += (size_t)__builtin_popcountll(equal_bytes(load(text.data + at), newline));
    return count +
           scalar_record_kernels.count_newlines((struct slice){text.data + at, text.length - at});
}

ALWAYS_INLINE const uint8_t *find_by_vectors(const uint8_t *at, const uint8_t *end,
                                             enum delimiter kind) {
    for (; end - at >= VECTOR_BYTES; at += VECTOR_BYTES) {
        uint64_t found = kind == NEXT_BLANK ? bytes_up_to(load(at), splat_byte(' '))
                                            : equal_bytes(load(at), splat_byte('\n'));
        if (found)
            return at + __builtin_ctzll(found);
    }
    return find_bytewise(at, end, kind);
}

static void list_reads(struct slice text, size_t longest_header, struct simple_reads *reads) {
    list_reads_with(find_by_vectors, text, longest_header, reads);
}

sequence_kernel UP_TO_32_BYTES(copy_sequence);

const struct record_kernels IN_THIS_SET(record_kernels) = {UP_TO_32_BYTES(copy_sequence),
                                                           list_reads, count_newlines};

static struct copied copy_rest_of_sequence(struct slice text, uint8_t *out, struct copied done) {
    struct copied rest =
        scalar_record_kernels.copy_sequence(slice_from(text, done.read), out + done.written);
    return (struct copied){done.read + rest.read, done.written + rest.written};
}

#ifdef FOR_AVX512
/* VBMI2 squeezes the blanks out of a vector in one instruction. */
VBMI static struct copied compress_sequence(struct slice text, uint8_t *out) {
    struct copied done = {0, 0};
    for (; done.read + VECTOR_BYTES <= text.length; done.read += VECTOR_BYTES) {
        vector bytes = load(text.data + done.read);
        if (equal_bytes(bytes, splat_byte('>')) | equal_bytes(bytes, splat_byte(';')))
            break;
        uint64_t letters = _mm512_cmpgt_epu8_mask((__m512i)bytes, (__m512i)splat_byte(' '));
        store(out + done.written,
              (vector)_mm512_mask_compress_epi8((__m512i)bytes, letters, (__m512i)bytes));
        done.written += (size_t)__builtin_popcountll(letters);
    }
    return copy_rest_of_sequence(text, out, done);
}

const struct record_kernels avx512_vbmi_record_kernels = {compress_sequence, list_reads,
                                                          count_newlines};
#else
/* Overwrites each blank in the copy of a step with the bytes after it, and returns how many. */
ALWAYS_INLINE size_t close_blanks(const uint8_t *step, uint64_t blanks, uint8_t *copy) {
    size_t closed = 0;
    for (; blanks != 0; blanks &= blanks - 1, closed++) {
        const size_t at = (size_t)__builtin_ctzll(blanks);
        UNROLLED for (size_t part = 0; part < STEP; part += VECTOR_BYTES)
            store(copy + at - closed + part, load(step + at + 1 + part));
    }
    return closed;
}

/* Copies STEP bytes at a time. Stops after `most` bytes, at a header or a comment, or where the
 * text has less than two steps left. */
static struct copied copy_without_blanks(struct slice text, size_t most, uint8_t *out) {
    const vector blank = splat_byte(' ');
    const vector header = splat_byte('>');
    const vector comment = splat_byte(';');
    size_t read = 0;
    uint8_t *write = out;
    for (; read + STEP + STEP <= text.length; read += STEP) {
        const uint8_t *step = text.data + read;
        uint64_t blanks = 0;
        uint64_t headers = 0;
        UNROLLED for (size_t part = 0; part < STEP; part += VECTOR_BYTES) {
            const vector bytes = load_once(step + part);
            blanks |= bytes_up_to(bytes, blank) << part;
            headers |= top_bits((vector)(((byte_vector)bytes == (byte_vector)header) |
                                         ((byte_vector)bytes == (byte_vector)comment)))
                       << part;
            store(write + part, bytes);
        }
        const uint64_t stops =
            most - read < STEP ? headers | UINT64_C(1) << (most - read) : headers;
        if (stops != 0) {
            const size_t last = (size_t)__builtin_ctzll(stops);
            write += last - close_blanks(step, blanks & (stops - 1) & ~stops, write);
            return (struct copied){read + last, (size_t)(write - out)};
        }
        write += STEP - close_blanks(step, blanks, write);
    }
    return (struct copied){read, (size_t)(write - out)};
}

enum { WIDEST = 128, SHORT_ENDING = 16 };

/* Describes lines that all have one width and one line end, which is LF or CRLF. */
struct wrapping {
    size_t width, end_length;
};

/* Copies a line as `vectors` vectors and an ending of `ending` bytes, which may overlap them.
 * Returns the least bytes. A short ending seldom straddles cache lines, which slows a store. */
ALWAYS_INLINE vector copy_line(const uint8_t *line, uint8_t *out, size_t width,
                               const size_t vectors, const size_t ending) {
    const uint8_t *last = line + width - ending;
    const vector last_bytes = ending == VECTOR_BYTES ? load_once(last) : splat_table(last);
    vector least = last_bytes, bytes[WIDEST / VECTOR_BYTES] = {0};
    UNROLLED for (size_t i = 0; i < vectors; i++) {
        bytes[i] = load_once(line + i * VECTOR_BYTES);
        least = least_signed_bytes(least, bytes[i]);
    }
    UNROLLED for (size_t i = 0; i < vectors; i++) store(out + i * VECTOR_BYTES, bytes[i]);
    memcpy(out + width - ending, &last_bytes, ending);
    return least;
}

/* Copies groups of lines for as long as they have the given wrapping and hold only letters. */
ALWAYS_INLINE struct copied copy_lines(struct slice text, uint8_t *out, struct wrapping wrapping,
                                       const size_t vectors, const size_t ending) {
    enum { GROUP = 2 }; /* With 4, lines of 60 or 120 letters took a third longer. */
    const size_t width = wrapping.width, pitch = width + wrapping.end_length;
    const uint16_t end_mask = wrapping.end_length == 2 ? UINT16_MAX : UINT8_MAX;
    const uint16_t line_end = wrapping.end_length == 2 ? '\r' | '\n' << 8 : '\n';
    const uint8_t *line = text.data;
    uint8_t *write = out;
    for (size_t left = minus_u64(text.length, 1) / (GROUP * pitch); left != 0; left--) {
        vector least = splat_byte(INT8_MAX);
        unsigned wrong_ends = 0;
        UNROLLED for (size_t i = 0; i < GROUP; i++, line += pitch, write += width) {
            fetch_ahead(line);
            least = least_signed_bytes(least, copy_line(line, write, width, vectors, ending));
            uint16_t end;
            memcpy(&end, line + width, sizeof end);
            wrong_ends |= end ^ line_end;
        }
        if (top_bits((vector)((signed_vector)least < 'A')) != 0 || (wrong_ends & end_mask) != 0) {
            line -= GROUP * pitch;
            write -= GROUP * width;
            break;
        }
    }
    return (struct copied){(size_t)(line - text.data), (size_t)(write - out)};
}

/* Copies the lines that are as wide as the first, at whose start the text must begin. Most files
 * have 60, 70 or 80 letters in every line. */
static struct copied copy_wrapped_lines(struct slice text, uint8_t *out) {
    const uint8_t *newline = memchr(text.data, '\n', min_u64(text.length, WIDEST));
    size_t length = newline ? (size_t)(newline - text.data) : 0;
    if (length <= VECTOR_BYTES)
        return (struct copied){0, 0};
    size_t has_return = newline[-1] == '\r';
    struct wrapping wrapping = {length - has_return, 1 + has_return};
    const size_t vectors = (wrapping.width - 1) / VECTOR_BYTES;
    if (vectors == 2 && wrapping.width <= 2 * VECTOR_BYTES + SHORT_ENDING)
        return copy_lines(text, out, wrapping, 2, SHORT_ENDING);
    return vectors == 1   ? copy_lines(text, out, wrapping, 1, VECTOR_BYTES)
           : vectors == 3 ? copy_lines(text, out, wrapping, 3, VECTOR_BYTES)
                          : copy_lines(text, out, wrapping, vectors, VECTOR_BYTES);
}

/* Alternates between copy_without_blanks, which takes any text, and the faster copy_wrapped_lines.
 * The former's share doubles each time that the latter copies fewer than WORTH_A_TRY bytes. */
struct copied IN_THIS_SET(copy_sequence)(struct slice text, uint8_t *out) {
    enum { SHORTEST_STRETCH = 256, WORTH_A_TRY = 4096 };
    struct copied done = {0, 0};
    for (size_t stretch = SHORTEST_STRETCH;; stretch *= 2) {
        struct slice rest = slice_from(text, done.read);
        struct slice part = slice_before(rest, stretch);
        const struct slice end = slice_last(part, WIDEST);
        const uint8_t *newline = end.length ? memrchr(end.data, '\n', end.length) : NULL;
        part.length = newline ? (size_t)(newline - part.data) + 1 : part.length;
        uint8_t *write = out + done.written;
        struct copied copied =
            copy_rest_of_sequence(part, write, copy_without_blanks(rest, part.length, write));
        done = (struct copied){done.read + copied.read, done.written + copied.written};
        if (copied.read < part.length || done.read == text.length)
            return done;
        copied = copy_wrapped_lines(slice_from(text, done.read), out + done.written);
        done = (struct copied){done.read + copied.read, done.written + copied.written};
        stretch = copied.read >= WORTH_A_TRY ? SHORTEST_STRETCH / 2 : stretch;
    }
}
#endif

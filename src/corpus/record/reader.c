#include "corpus/record/reader.h"

#include <string.h>

static bool read_some(struct reading *reading, struct stream *stream, uint8_t *out, size_t *length,
                      struct error *error) {
    size_t capacity = min_u64(*length, reading->policy->block_size);
    if (!reading->pulse(reading->pulse_context, error) ||
        !stream_read(stream, out, capacity, length, error))
        return false;
    if (!stream->beyond)
        reading->report.bytes += *length;
    return true;
}

bool records_next_block(struct reading *reading, struct stream *stream, struct slice *block,
                        struct error *error) {
    enum { PAGE = 4096 };
    size_t length = reading->policy->block_size;
    uint8_t *out = buffer_room(&reading->block, length + PAGE);
    if (!out)
        return fail_memory(error);
    out += (PAGE - (uintptr_t)out % PAGE) % PAGE;
    if (!read_some(reading, stream, out, &length, error))
        return false;
    *block = (struct slice){out, length};
    return true;
}

/* The first `length` bytes of it are in place already. */
static bool complete_lookahead(struct reading *reading, struct stream *stream, size_t length,
                               struct error *error) {
    struct window *window = reading->window;
    uint8_t *lookahead = window->symbols + window->length;
    size_t wanted = window->shape.lookahead;
    for (size_t got = length; got != 0 && length < wanted; length += got) {
        if (stream_read(stream, lookahead + length, wanted - length, &got, error))
            continue;
        /* The next piece meets the same damage, and reports it. */
        if (!reading->policy->keep_going || !error->damaged_input)
            return false;
        error_clear(error);
    }
    window->lookahead_length = min_u64(length, wanted);
    return true;
}

bool records_read_text(struct reading *reading, struct stream *stream, const char *name,
                       struct error *error) {
    struct window *window = reading->window;
    uint32_t kind = name ? RECORD_HAS_LINES | RECORD_HAS_NAME : RECORD_HAS_LINES;
    if (!(reading_starts_inside(reading)
              ? window_continue_record(window, kind, error)
              : window_begin_record(window, slice_of_string(name ? name : ""), kind, error)))
        return false;
    for (;;) {
        size_t length;
        uint8_t *out = window_room(window, &length, error);
        if (!out || !read_some(reading, stream, out, &length, error))
            return false;
        if (length == 0 || stream->beyond) {
            reading->report.record_open = reading_stops_inside(reading);
            return complete_lookahead(reading, stream, length, error);
        }
        if (reading->report.bytes == length && !reading_starts_inside(reading))
            reading->report.has_fasta |= out[0] == '>' && reading->policy->input == INPUT_AUTO;
        window->length += length;
    }
}

bool records_read(struct reading *reading, struct stream *stream, enum input format,
                  struct error *error) {
    if (format == INPUT_FASTA)
        return records_read_fasta(reading, stream, error);
    if (format == INPUT_FASTQ)
        return records_read_fastq(reading, stream, error);
    return records_read_text(reading, stream, NULL, error);
}

bool records_add_to_header(struct reading *reading, struct header *header, struct slice part,
                           const char *file, struct error *error) {
    size_t start = 0;
    while (reading->name.length == 0 && start < part.length && part.data[start] <= ' ')
        start++;
    size_t end = start;
    while (!header->name_complete && end < part.length && part.data[end] > ' ')
        end++;
    header->name_complete |= end < part.length;
    buffer_append(&reading->name, part.data + start, end - start);
    header->length += part.length;
    if (header->length > reading->longest_header)
        return fail_input(error, "%s: the header of record '%.*s' is longer than 1 MiB", file,
                          RECORD_NAME(reading));
    return buffer_check(&reading->name, error);
}

/* Any bytes as one record with lines, read straight into the window. */
#include "corpus/record/reader.h"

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

bool text_read_named(struct reading *reading, struct stream *stream, const char *name,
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
        if (!out || !records_read_some(reading, stream, out, &length, error))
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

bool text_read(struct reading *reading, struct stream *stream, struct error *error) {
    return text_read_named(reading, stream, NULL, error);
}

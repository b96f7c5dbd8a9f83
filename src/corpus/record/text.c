/* Any bytes as one record with lines, read straight into the window. */
#include "corpus/codec/signatures.h"
#include "corpus/record/reader.h"

#include <string.h>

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

static bool has_utf16_at(struct slice block, size_t nul) {
    enum { SURELY_TEXT = 24 };
    return utf16_letters_length(slice_before(slice_from(block, nul), SURELY_TEXT)) == SURELY_TEXT;
}

static bool has_utf16_anywhere(struct slice part) {
    for (size_t at = 0; at < part.length; at++) {
        const uint8_t *nul = memchr(part.data + at, 0, part.length - at);
        if (!nul)
            break;
        at = (size_t)(nul - part.data);
        if (has_utf16_at(part, at))
            return true;
    }
    return false;
}

/* Windows programs append UTF-16 to ASCII logs. Looking at every byte would slow the fastest
 * searches, so between a block's two ends it is only sampled. */
static bool has_utf16(struct slice block) {
    enum { END = 2048, STRIDE = 1024 };
    for (size_t at = END; at + END < block.length; at += STRIDE)
        if ((block.data[at] == 0 || block.data[at + 1] == 0) &&
            has_utf16_at(block, at + (block.data[at] != 0)))
            return true;
    return has_utf16_anywhere(slice_before(block, 2 * (size_t)END)) ||
           has_utf16_anywhere(slice_last(slice_from(block, END), END));
}

/* Random bytes have one in twenty, and prose a quarter. */
const char *text_lacks_bases(struct slice head) {
    struct base_census census = {0};
    base_census_add(&census, head);
    return census.bases * 10 < head.length ? "it starts with hardly any nucleotide letters" : NULL;
}

bool text_read_named(struct reading *reading, struct stream *stream, const char *name,
                     struct error *error) {
    struct window *window = reading->window;
    uint32_t kind = name ? RECORD_HAS_LINES | RECORD_HAS_NAME : RECORD_HAS_LINES;
    if (!(reading_starts_inside(reading)
              ? window_continue_record(window, kind, error)
              : window_begin_record(window, slice_of_string(name ? name : ""), kind, error)))
        return false;
    bool watching =
        !name && !reading->policy->searches_wide && reading->policy->input == INPUT_AUTO;
    for (uint64_t offset = 0;;) {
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
        if (watching && has_utf16((struct slice){out, length})) {
            watching = false;
            findings_add(&reading->findings, FINDING_UNSEARCHED, stream->name,
                         "it holds UTF-16 that no byte-order mark announces; tr -d '\\000' < FILE "
                         "makes it plain");
        }
        if (!name && !stream->seekable && !reading_starts_inside(reading) &&
            reading->policy->input != INPUT_RAW &&
            holds_hdf5_signature((struct slice){out, length}, offset))
            findings_add(&reading->findings, FINDING_UNSEARCHED, stream->name,
                         HDF5_IN_STREAM_REASON);
        offset += length;
        window->length += length;
    }
}

bool text_read(struct reading *reading, struct stream *stream, struct error *error) {
    return text_read_named(reading, stream, NULL, error);
}

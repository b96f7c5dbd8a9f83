/* Reads any bytes as one record with lines, straight into the window. It also watches for content
 * in which a search as text would miss hits, such as UTF-16 or wrapped sequences. */
#include "base/text.h"
#include "corpus/codec/signatures.h"
#include "corpus/record/reader.h"

#include <ctype.h>
#include <string.h>

/* Reads the context beyond the piece's end, of which `length` bytes are in place already. */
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

enum { UTF16_TEST_LENGTH = 24 };

static bool has_utf16_at(struct slice block, size_t nul) {
    return utf16_letters_length(slice_before(slice_from(block, nul), UTF16_TEST_LENGTH)) ==
           UTF16_TEST_LENGTH;
}

static bool has_utf16_anywhere(struct slice part) {
    for (size_t at = 0; at < part.length; at++) {
        const uint8_t *nul = memchr(part.data + at, 0, part.length - at);
        if (!nul)
            break;
        at = (size_t)(nul - part.data);
        if (at + UTF16_TEST_LENGTH > part.length)
            break;
        /* UTF-16 that begins before these two bytes has exactly one NUL in them. */
        if ((nul[UTF16_TEST_LENGTH - 2] == 0) == (nul[UTF16_TEST_LENGTH - 1] == 0))
            at += UTF16_TEST_LENGTH - 2;
        else if (has_utf16_at(part, at))
            return true;
    }
    return false;
}

/* Windows programs append UTF-16 to ASCII logs. Looking at every byte would slow the fastest
 * searches, so between the two ends of a long block it is only sampled. */
static bool has_utf16(struct slice block) {
    enum { LONG_BLOCK = 64 << 10, END = 2048, STRIDE = 1024 };
    if (block.length < LONG_BLOCK)
        return has_utf16_anywhere(block);
    for (size_t at = END; at + END < block.length; at += STRIDE)
        if ((block.data[at] == 0 || block.data[at + 1] == 0) &&
            has_utf16_at(block, at + (block.data[at] != 0)))
            return true;
    return has_utf16_anywhere(slice_before(block, 2 * (size_t)END)) ||
           has_utf16_anywhere(slice_last(slice_from(block, END), END));
}

#define BASES "ACGTUNacgtun-"

/* Recognises sequences in groups or wrapped lines, as in a report or embedded FASTA. */
static bool has_broken_sequence(struct slice head) {
    enum { GROUP = 10, LONG_LINE = 30 };
    bool after_header = false;
    for (struct text_lines lines = {.rest = head}; text_next_line(&lines);) {
        struct slice rest = lines.line;
        if (after_header && text_count_leading(rest, BASES) >= LONG_LINE &&
            text_count_leading(lines.rest, BASES) != 0)
            return true;
        after_header = STARTS_WITH(rest, ">") || STARTS_WITH(rest, "@");
        for (size_t groups = 0; rest.length != 0;) {
            struct slice word = text_take_word(&rest);
            bool is_group = word.length == GROUP && text_count_leading(word, BASES) == GROUP;
            groups = is_group ? groups + 1 : 0;
            if (groups == 3)
                return true;
        }
    }
    return false;
}

/* Random bytes have one base in twenty, and prose and proteins a quarter. */
const char *text_lacks_bases(struct slice head) {
    struct base_counts counts = {0};
    size_t capitals = 0;
    base_counts_add(&counts, head);
    for (size_t i = 0; i < head.length; i++)
        capitals += isupper(head.data[i]) != 0;
    if (has_broken_sequence(head))
        return "its sequences are broken into lines or groups, and hits across the breaks are "
               "missed; name its format with --input, or convert it to FASTA";
    if (counts.bases * 10 < head.length)
        return "it starts with hardly any nucleotide letters";
    return capitals * 10 > head.length * 9 ? base_counts_warning(counts) : NULL;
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
        !name && !reading->policy->searches_utf16 && reading->policy->input == INPUT_AUTO;
    for (uint64_t offset = 0;;) {
        size_t length;
        uint8_t *out = window_room(window, &length, error);
        if (!out || !records_read_some(reading, stream, out, &length, error))
            return false;
        if (length == 0 || stream->beyond) {
            reading->report.record_open = reading_stops_inside(reading);
            if (reading->policy->circular && reading->report.bytes != 0 &&
                !reading->report.record_open && records_is_line_end(reading->last_byte))
                findings_add(&reading->findings, FINDING_UNSEARCHED, stream->name,
                             "it ends with a line end, which parts the circle; make it FASTA, or "
                             "take that off");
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

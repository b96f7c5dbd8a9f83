/* A boundary between pieces moves to the end of its line. A line that does not end within the
 * longest header's length is sequence, and the boundary stays at that distance. */
#include "base/text.h"
#include "corpus/record/reader.h"

#include <string.h>

enum fasta_state { BEFORE_FIRST_HEADER, IN_HEADER, IN_SEQUENCE };

struct fasta {
    struct reading *reading;
    const char *file;
    enum fasta_state state;
    struct header header;
    bool at_line_start;
};

/* Finds a moved boundary, block by block. */
struct boundary {
    size_t bytes_left;
    bool at_line_start;
};

static bool is_line_end(uint8_t byte) {
    return byte == '\n' || byte == '\r';
}

static size_t line_length(struct slice text) {
    size_t length = 0;
    while (length < text.length && !is_line_end(text.data[length]))
        length++;
    return length;
}

/* How many of the block's bytes lie before the boundary. */
static size_t approach(struct boundary *boundary, struct slice block) {
    block = slice_before(block, boundary->bytes_left);
    size_t length = line_length(block);
    if (length == block.length) {
        boundary->bytes_left -= length;
        return length;
    }
    *boundary = (struct boundary){.bytes_left = 0, .at_line_start = true};
    return length + 1;
}

static void begin_header(struct fasta *fasta, struct slice *text) {
    *text = slice_from(*text, 1);
    fasta->state = IN_HEADER;
    fasta->header = (struct header){0};
    fasta->reading->name.length = 0;
}

static bool begin_sequence(struct fasta *fasta, struct error *error) {
    fasta->state = IN_SEQUENCE;
    return window_begin_record(fasta->reading->window, buffer_slice(&fasta->reading->name),
                               RECORD_HAS_NAME, error);
}

static bool take_filler(struct fasta *fasta, struct slice *text, struct error *error) {
    if (text->data[0] == '>')
        begin_header(fasta, text);
    else if (records_is_filler(text->data[0]))
        *text = slice_from(*text, 1);
    else
        return fail_input(error,
                          "%s: not FASTA: it does not start with a '>' header; "
                          "--input text searches it as it is",
                          fasta->file);
    return true;
}

static bool take_header(struct fasta *fasta, struct slice *text, struct error *error) {
    struct slice part = slice_before(*text, line_length(*text));
    *text = slice_from(*text, part.length);
    return records_add_to_header(fasta->reading, &fasta->header, part, fasta->file, error) &&
           (text->length == 0 || begin_sequence(fasta, error));
}

static bool take_sequence(struct fasta *fasta, struct slice *text, struct error *error) {
    struct reading *reading = fasta->reading;
    if (text->data[0] == '>' && fasta->at_line_start) {
        begin_header(fasta, text);
        return true;
    }
    if (text->data[0] == '>') {
        struct slice header = slice_before(*text, min_u64(line_length(*text), 60));
        return fail_input(error,
                          "%s: '%.*s' stands inside a sequence line; a header must start a line "
                          "(was a file without a final newline joined to another?)",
                          fasta->file, (int)header.length, (const char *)header.data);
    }
    size_t room;
    uint8_t *out = window_room(reading->window, &room, error);
    if (!out)
        return false;
    struct copied copied = reading->copy_sequence(slice_before(*text, room), out);
    reading->window->length += copied.written;
    fasta->at_line_start = is_line_end(text->data[copied.read - 1]);
    *text = slice_from(*text, copied.read);
    return true;
}

static bool parse(struct fasta *fasta, struct slice text, struct error *error) {
    bool ok = true;
    while (ok && text.length != 0) {
        if (fasta->state == IN_SEQUENCE)
            ok = take_sequence(fasta, &text, error);
        else if (fasta->state == IN_HEADER)
            ok = take_header(fasta, &text, error);
        else
            ok = take_filler(fasta, &text, error);
    }
    return ok;
}

bool fasta_sniff(struct slice head) {
    return records_first_letter(head) == '>';
}

/* A piece takes any line without a leading '>' for sequence, so nothing but a byte-order mark and
 * empty lines may precede the first header. */
bool fasta_can_start_anywhere(struct slice head) {
    head = slice_from(head, STARTS_WITH(head, UTF8_MARK) ? strlen(UTF8_MARK) : 0);
    while (head.length != 0 && is_line_end(head.data[0]))
        head = slice_from(head, 1);
    return STARTS_WITH(head, ">");
}

bool fasta_read(struct reading *reading, struct stream *stream, struct error *error) {
    struct fasta fasta = {.reading = reading, .file = stream->name};
    /* A byte-order mark, the '>', the longest header, and a byte more for its owner to find it
     * too long. */
    struct boundary end = {.bytes_left = reading->longest_header + 5};
    struct boundary start = {0};
    reading->report.has_fasta = true;
    if (reading_starts_inside(reading)) {
        start = end;
        fasta.state = IN_SEQUENCE;
        if (!window_continue_record(reading->window, RECORD_HAS_NAME, error))
            return false;
    }
    while (end.bytes_left != 0) {
        struct slice block;
        if (!records_next_block(reading, stream, &block, error))
            return false;
        if (block.length == 0)
            break;
        if (stream->beyond)
            block = slice_before(block, approach(&end, block));
        if (start.bytes_left != 0) {
            block = slice_from(block, approach(&start, block));
            fasta.at_line_start = start.at_line_start;
        }
        if (!parse(&fasta, block, error))
            return false;
    }
    if (fasta.state == IN_HEADER && !begin_sequence(&fasta, error))
        return false;
    reading->report.record_open = fasta.state == IN_SEQUENCE && reading_stops_inside(reading);
    return true;
}

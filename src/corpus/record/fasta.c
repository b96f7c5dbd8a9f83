/* Reads FASTA into the window. A piece may start at any byte, so both neighbours move their
 * boundary to the end of its line. A line that does not end within the longest header's length must
 * be sequence, and the boundary then stays at that distance. */
#include "base/text.h"
#include "corpus/record/reader.h"

#include <string.h>

enum fasta_state { BEFORE_FIRST_HEADER, IN_HEADER, IN_SEQUENCE };

struct fasta {
    struct reading *reading;
    const struct stream *stream;
    enum fasta_state state;
    struct header header;
    bool at_line_start;
    bool in_comment; /* the current line starts with ';' */
    size_t comment_length;
};

/* This is the state of the search for a moved boundary, which may take several blocks. */
struct boundary {
    size_t bytes_left;
    bool at_line_start;
};

/* Returns how many of the block's bytes lie before the boundary. */
static size_t advance_to_boundary(struct boundary *boundary, struct slice block) {
    block = slice_before(block, boundary->bytes_left);
    size_t length = records_line_length(block);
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

static bool take_comment(struct fasta *fasta, struct slice *text, struct error *error) {
    struct reading *reading = fasta->reading;
    size_t length = records_line_length(*text);
    fasta->comment_length = (fasta->in_comment ? fasta->comment_length : 0) + length;
    fasta->in_comment = length == text->length;
    *text = slice_from(*text, length);
    return fasta->comment_length <= reading->longest_header + 1 ||
           fail_input(error, "%s: a ';' comment is longer than 1 MiB", fasta->stream->name);
}

static bool take_filler(struct fasta *fasta, struct slice *text, struct error *error) {
    if (text->data[0] == '>')
        begin_header(fasta, text);
    else if (text->data[0] == ';')
        return take_comment(fasta, text, error);
    else if (records_is_filler(text->data[0]))
        *text = slice_from(*text, 1);
    else
        return fail_input(error,
                          "%s: not FASTA: it does not start with a '>' header; "
                          "--input text searches it as it is",
                          fasta->stream->name);
    return true;
}

static bool take_header(struct fasta *fasta, struct slice *text, struct error *error) {
    struct slice part = slice_before(*text, records_line_length(*text));
    *text = slice_from(*text, part.length);
    return records_add_to_header(fasta->reading, &fasta->header, part, fasta->stream->name,
                                 error) &&
           (text->length == 0 || begin_sequence(fasta, error));
}

static bool take_sequence(struct fasta *fasta, struct slice *text, struct error *error) {
    struct reading *reading = fasta->reading;
    if (text->data[0] == '>' && fasta->at_line_start) {
        begin_header(fasta, text);
        return true;
    }
    if (text->data[0] == '>') {
        struct slice header = slice_before(*text, min_u64(records_line_length(*text), 60));
        return fail_input(error,
                          "%s: '%.*s' stands inside a sequence line; a header must start a line "
                          "(was a file without a final newline joined to another?)",
                          fasta->stream->name, (int)header.length, (const char *)header.data);
    }
    if (text->data[0] == ';' && fasta->at_line_start)
        return take_comment(fasta, text, error);
    if (text->data[0] == ';') {
        *text = slice_from(*text, 1);
        return window_append(reading->window, slice_of_string(";"), error);
    }
    size_t room;
    uint8_t *out = window_room(reading->window, &room, error);
    if (!out)
        return false;
    struct copied copied = reading->kernels->copy_sequence(slice_before(*text, room), out);
    reading->window->length += copied.written;
    fasta->at_line_start = records_is_line_end(text->data[copied.read - 1]);
    *text = slice_from(*text, copied.read);
    return true;
}

static bool parse(struct fasta *fasta, struct slice text, struct error *error) {
    bool ok = true;
    while (ok && text.length != 0) {
        if (fasta->in_comment)
            ok = take_comment(fasta, &text, error);
        else if (fasta->state == IN_SEQUENCE)
            ok = take_sequence(fasta, &text, error);
        else if (fasta->state == IN_HEADER)
            ok = take_header(fasta, &text, error);
        else
            ok = take_filler(fasta, &text, error);
    }
    return ok;
}

bool looks_like_fasta(struct slice head) {
    for (head = records_skip_filler(head); STARTS_WITH(head, ";");)
        head = records_skip_filler(slice_from(head, records_line_length(head)));
    return STARTS_WITH(head, ">");
}

const char *fasta_lacks_bases(struct slice head) {
    struct base_counts counts = {0};
    bool has_gaps = false;
    while ((head = records_skip_filler(head)).length != 0) {
        struct slice line = slice_before(head, records_line_length(head));
        if (line.data[0] != '>' && line.data[0] != ';') {
            base_counts_add(&counts, line);
            has_gaps |= (text_holds(line, '-') || text_holds(line, '.')) && line.data[0] != '#' &&
                        !text_equals_any_case(line, "--"); /* grep puts that between its groups */
        }
        head = slice_from(head, line.length);
    }
    return has_gaps && !base_counts_warning(counts)
               ? "its sequences have gaps, and hits across them are missed; take them out with "
                 "seqkit seq -g FILE"
               : base_counts_warning(counts);
}

/* A piece takes any line without a leading '>' for sequence, so nothing but a byte-order mark,
 * empty lines and comments may precede the first header. */
bool fasta_can_start_anywhere(struct stream *stream, struct slice head) {
    (void)stream;
    if (STARTS_WITH(head, UTF8_MARK ";"))
        return false;
    head = slice_from(head, STARTS_WITH(head, UTF8_MARK) ? strlen(UTF8_MARK) : 0);
    while (head.length != 0 && (records_is_line_end(head.data[0]) || head.data[0] == ';'))
        head = slice_from(head, max_u64(records_line_length(head), 1));
    return STARTS_WITH(head, ">");
}

bool fasta_read_rest(struct reading *reading, struct stream *stream, struct slice first,
                     struct error *error) {
    struct fasta fasta = {.reading = reading, .stream = stream};
    /* The distance allows for a byte-order mark, the '>', the longest header, and one more byte by
     * which the header's piece can tell that it is too long. */
    struct boundary end = {.bytes_left = reading->longest_header + 5};
    struct boundary start = {0};
    reading->report.has_fasta = true;
    if (reading_starts_inside(reading)) {
        start = end;
        fasta.state = IN_SEQUENCE;
        if (!window_continue_record(reading->window, RECORD_HAS_NAME, error))
            return false;
    }
    if (!parse(&fasta, first, error))
        return false;
    while (end.bytes_left != 0) {
        uint8_t *staged = window_staging_area(reading->window, error);
        struct slice block = {staged, reading->window->shape.block};
        if (!staged || !records_read_some(reading, stream, staged, &block.length, error))
            return false;
        if (block.length == 0)
            break;
        if (stream->beyond)
            block = slice_before(block, advance_to_boundary(&end, block));
        if (start.bytes_left != 0) {
            block = slice_from(block, advance_to_boundary(&start, block));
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

bool fasta_read(struct reading *reading, struct stream *stream, struct error *error) {
    return fasta_read_rest(reading, stream, (struct slice){0}, error);
}

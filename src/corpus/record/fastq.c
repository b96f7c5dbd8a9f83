/* Reads FASTQ, which has four lines a record. Only a sequence line starts with neither '@' nor '+'
 * and is followed by a line that starts with '+'. So a piece looks for the first such pair that it
 * sees whole, and starts after that record. The piece before reads to the end of the same record.
 *
 * That does not hold where records are wrapped over more lines, so such a file is read unsplit. */
#include "base/bytes16.h"
#include "base/text.h"
#include "corpus/record/reader.h"

#include <stdio.h>

enum fastq_line { HEADER_LINE, SEQUENCE_LINE, PLUS_LINE, QUALITY_LINE, UNKNOWN_LINE };

enum { RECORDS_TO_CONFIRM = 16 };

struct fastq {
    struct reading *reading;
    struct stream *stream;
    enum fastq_line line;
    bool line_started;
    struct header header;
    uint64_t sequence_length, quality_length;

    uint64_t records, quality_before_line;
    uint64_t block_end;     /* the offset in the piece just past the current block */
    uint64_t record_offset; /* the offset in the piece of the current record */

    bool skipping;             /* the current record belongs to the previous piece */
    bool after_possible_bases; /* while skipping, the last line could be a sequence */
    bool last_break_beyond;    /* the last line end lay beyond the piece */
    bool this_record_is_last;
    bool finished;
};

/* A piece that starts at a compressed frame does not know how much text precedes it. */
static bool fail_in_record(const struct fastq *fastq, const char *cause, struct error *error) {
    const struct piece_report *report = &fastq->reading->report;
    char where[40] = "";
    if (!report->framed || report->piece.begin == 0)
        (void)snprintf(where, sizeof where, " at byte %llu",
                       (unsigned long long)report->piece.begin + fastq->record_offset);
    return fail_input(error, "%s: FASTQ record '%.*s'%s %s", fastq->stream->name,
                      RECORD_NAME(fastq->reading), where, cause);
}

/* Counts new records, of which the last starts `rest` bytes before the block's end. */
static void count_records(struct fastq *fastq, size_t count, size_t rest) {
    fastq->records += count;
    fastq->record_offset = fastq->block_end - rest;
    /* In a wrapped file, a piece may start at a false record, but then fails within a few. */
    fastq->reading->report.guessed &= fastq->records < RECORDS_TO_CONFIRM;
}

static bool start_header_line(struct fastq *fastq, struct slice *text, struct error *error) {
    uint8_t first = text->data[0];
    if (first != '@' && !records_is_filler(first)) {
        if (fastq->records != 0)
            return fail_in_record(fastq, "is followed by a line that is no '@' header", error);
        return fail_input(error, "%s: not FASTQ: a record does not start with an '@' header",
                          fastq->stream->name);
    }
    /* Blanks before a header are skipped singly, as if each stood on a line of its own. */
    *text = slice_from(*text, 1);
    fastq->line_started = first == '@';
    if (first == '@') {
        fastq->header = (struct header){0};
        fastq->reading->name.length = 0;
        fastq->sequence_length = fastq->quality_length = fastq->quality_before_line = 0;
        count_records(fastq, 1, text->length + 1);
    }
    return true;
}

static bool note_wrapped(struct fastq *fastq, struct error *error) {
    return !fastq->reading->may_cut ||
           records_fail_unsplittable(fastq->reading, fastq->stream, error);
}

static bool start_line(struct fastq *fastq, struct slice *text, struct error *error) {
    uint8_t first = text->data[0];
    bool may_be_bases = first != '@' && first != '+';
    fastq->line_started = true;
    if (fastq->line == HEADER_LINE)
        return start_header_line(fastq, text, error);
    if (fastq->line == UNKNOWN_LINE && first == '+' && fastq->after_possible_bases) {
        fastq->line = PLUS_LINE;
    } else if (fastq->line == UNKNOWN_LINE) {
        fastq->after_possible_bases = may_be_bases;
        fastq->finished = fastq->last_break_beyond;
    } else if (fastq->line == SEQUENCE_LINE && !may_be_bases) {
        return fail_in_record(
            fastq, "has no sequence line; --input text searches a file that is not FASTQ", error);
    } else if (fastq->line == PLUS_LINE && first == '@') {
        return fail_in_record(fastq, "has no '+' line after its sequence", error);
    } else if (fastq->line == PLUS_LINE && first != '+') {
        fastq->line = SEQUENCE_LINE;
        return note_wrapped(fastq, error);
    }
    return true;
}

static struct slice without_trailing_blanks(struct slice text) {
    while (text.length != 0 && text.data[text.length - 1] <= ' ')
        text.length--;
    return text;
}

static bytes16 is_visible_ascii(bytes16 bytes) {
    return bytes > ' ';
}

static size_t count_visible(struct slice text) {
    text = without_trailing_blanks(text);
    if (bytes16_all(text, is_visible_ascii))
        return text.length;
    size_t count = 0;
    for (size_t i = 0; i < text.length; i++)
        count += text.data[i] > ' ';
    return count;
}

static bool take_sequence(struct fastq *fastq, struct slice part, struct error *error) {
    struct window *window = fastq->reading->window;
    size_t visible = count_visible(part);
    fastq->sequence_length += visible;
    part = without_trailing_blanks(part);
    if (visible == part.length)
        return window_append(window, part, error);
    for (size_t i = 0; i < part.length; i++)
        if (part.data[i] > ' ' && !window_append(window, (struct slice){part.data + i, 1}, error))
            return false;
    return true;
}

static bool take_qualities(struct fastq *fastq, struct slice part, struct error *error) {
    fastq->quality_length += count_visible(part);
    if (!fastq->reading->policy->for_extract || fastq->skipping)
        return true;
    while (part.length != 0) {
        const size_t length =
            (size_t)(find_bytewise(part.data, part.data + part.length, NEXT_BLANK) - part.data);
        if (!window_append_qualities(fastq->reading->window, slice_before(part, length), error))
            return false;
        part = slice_from(part, length + 1);
    }
    return true;
}

static bool take_part(struct fastq *fastq, struct slice part, struct error *error) {
    if (fastq->line == HEADER_LINE)
        return records_add_to_header(fastq->reading, &fastq->header, part, fastq->stream->name,
                                     error);
    if (fastq->line == SEQUENCE_LINE)
        return take_sequence(fastq, part, error);
    return fastq->line != QUALITY_LINE || take_qualities(fastq, part, error);
}

static bool end_record(struct fastq *fastq, struct error *error) {
    if (!fastq->skipping && fastq->quality_length != fastq->sequence_length) {
        /* A line that overshoots after a short one is most likely the next header. */
        uint64_t values =
            fastq->quality_before_line ? fastq->quality_before_line : fastq->quality_length;
        char cause[100];
        (void)snprintf(cause, sizeof cause,
                       "has unequal lengths: %llu bases and %llu quality values",
                       (unsigned long long)fastq->sequence_length, (unsigned long long)values);
        return fail_in_record(fastq, cause, error);
    }
    fastq->skipping = false;
    fastq->finished = fastq->this_record_is_last;
    fastq->line = HEADER_LINE;
    return true;
}

static struct slice without_return(struct slice line) {
    return slice_before(line, line.length - ENDS_WITH(line, "\r"));
}

static bool end_line(struct fastq *fastq, struct error *error) {
    fastq->line_started = false;
    fastq->last_break_beyond = fastq->stream->beyond;
    switch (fastq->line) {
    case HEADER_LINE:
        fastq->line = SEQUENCE_LINE;
        fastq->this_record_is_last = fastq->stream->beyond;
        return window_begin_record(fastq->reading->window,
                                   without_return(buffer_slice(&fastq->reading->name)),
                                   records_kind_of_read(fastq->reading), error);
    case SEQUENCE_LINE:
    case PLUS_LINE:
        fastq->line++;
        return true;
    case QUALITY_LINE:
        if (fastq->skipping || fastq->quality_length >= fastq->sequence_length)
            return end_record(fastq, error);
        fastq->quality_before_line = fastq->quality_length;
        return note_wrapped(fastq, error);
    case UNKNOWN_LINE:
        break;
    }
    return true;
}

/* Adds reads with their whole headers and their qualities, which the kernel does not list. */
static bool add_reads_for_extract(struct reading *reading, const struct simple_reads *reads,
                                  const uint8_t *end, struct error *error) {
    for (const struct whole_record *read = reads->records; read < reads->records + reads->count;
         read++) {
        const struct slice header = {read->name.data,
                                     (size_t)(read->symbols.data - read->name.data) - 1};
        const uint8_t *plus_line = after_line_end(read->symbols.data + read->symbols.length, end);
        const struct slice qualities = {find_bytewise(plus_line, end, NEXT_LF) + 1,
                                        read->symbols.length};
        if (!window_begin_record(reading->window, without_return(header),
                                 records_kind_of_read(reading), error) ||
            !window_append(reading->window, read->symbols, error) ||
            !window_append_qualities(reading->window, qualities, error))
            return false;
    }
    return true;
}

/* This fast path takes many records at a time, and leaves the same state as parsing by lines. */
static bool take_simple_reads(struct fastq *fastq, struct slice *text, struct error *error) {
    struct reading *reading = fastq->reading;
    struct simple_reads reads;
    do {
        reading->kernels->list_reads(*text, reading->longest_header, &reads);
        if (reads.count == 0)
            break;
        struct slice last_name = reads.records[reads.count - 1].name;
        count_records(fastq, reads.count, (size_t)(text->data + text->length - last_name.data) + 1);
        buffer_assign(&reading->name, last_name);
        *text = slice_from(*text, reads.length);
        if (!buffer_check(&reading->name, error) ||
            !(reading->policy->for_extract
                  ? add_reads_for_extract(reading, &reads, text->data, error)
                  : window_add_records(reading->window, reads.records, reads.count, RECORD_HAS_NAME,
                                       error)))
            return false;
    } while (reads.count == MOST_SIMPLE_READS);
    return true;
}

static bool parse(struct fastq *fastq, struct slice text, struct error *error) {
    while (text.length != 0 && !fastq->finished) {
        bool between_records = fastq->line == HEADER_LINE && !fastq->line_started;
        if (between_records && !fastq->stream->beyond && !take_simple_reads(fastq, &text, error))
            return false;
        if (text.length == 0)
            break;
        if (!fastq->line_started) {
            if (!start_line(fastq, &text, error))
                return false;
            continue;
        }
        const uint8_t *newline = memchr(text.data, '\n', text.length);
        size_t length = newline ? (size_t)(newline - text.data) : text.length;
        if (!take_part(fastq, slice_before(text, length), error) ||
            (newline && !end_line(fastq, error)))
            return false;
        text = slice_from(text, length + 1);
    }
    return true;
}

static bool end_file(struct fastq *fastq, struct error *error) {
    if (fastq->skipping || (fastq->line == HEADER_LINE && !fastq->line_started))
        return true;
    if (fastq->line != QUALITY_LINE || fastq->quality_length < fastq->sequence_length)
        return fail_in_record(fastq, "is cut off: the file is truncated", error);
    return end_record(fastq, error);
}

bool looks_like_fastq(struct slice head) {
    return STARTS_WITH(records_skip_filler(head), "@");
}

bool fastq_can_start_anywhere(struct stream *stream, struct slice head) {
    (void)stream;
    struct text_lines lines = {.rest = records_skip_filler(head)};
    while (lines.number < 3 && text_next_line(&lines))
        continue;
    return lines.number < 3 || STARTS_WITH(lines.line, "+");
}

const char *fastq_lacks_bases(struct slice head) {
    struct base_counts counts = {0};
    struct slice previous = {0};
    for (struct text_lines lines = {.rest = head}; text_next_line(&lines); previous = lines.line)
        if (lines.number % 4 == 3 && STARTS_WITH(lines.line, "+"))
            base_counts_add(&counts, previous);
        else if (lines.number % 4 == 3)
            break;
    return base_counts_warning(counts);
}

bool fastq_read(struct reading *reading, struct stream *stream, struct error *error) {
    struct fastq fastq = {.reading = reading, .stream = stream};
    if (reading_starts_inside(reading)) {
        fastq.line = UNKNOWN_LINE;
        fastq.skipping = fastq.line_started = reading->report.guessed = true;
    }
    while (!fastq.finished) {
        struct slice block;
        if (!records_next_block(reading, stream, &block, error))
            return false;
        if (block.length == 0)
            return end_file(&fastq, error);
        fastq.block_end += block.length;
        if (!parse(&fastq, block, error))
            return false;
    }
    return true;
}

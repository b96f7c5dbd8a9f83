#include "output/extract/printer.h"

#include "output/extract/verdicts.h"
#include "result/format/digits.h"

enum { FASTA_WIDTH = 60, SEND_SIZE = 512 << 10 };

struct printer {
    const struct print_setup *setup;
    struct printed *printed;
    struct verdicts verdicts;
    struct buffer out;
    uint64_t records_begun; /* on this rank */

    /* The rest describes the current record. */
    struct progress_in_record progress;
    enum verdict verdict; /* of the record, or of its last line so far */
    bool in_qualities;
};

static void put(struct printer *printer, struct slice bytes) {
    printer->printed->bytes += bytes.length;
    if (printer->setup->sink.write)
        buffer_append(&printer->out, bytes.data, bytes.length);
}

#define PUT(printer, literal)                                                                      \
    put(printer, (struct slice){(const uint8_t *)(literal), sizeof(literal) - 1})

static void end_record(struct printer *printer) {
    const struct progress_in_record *progress = &printer->progress;
    const bool is_written = printer->verdict != VERDICT_LEFT_OUT;
    printer->verdict = VERDICT_LEFT_OUT;
    if (is_written && progress->kind & RECORD_HAS_QUALITIES && !printer->in_qualities)
        PUT(printer, "\n+\n");
    if (is_written &&
        (progress->kind & RECORD_HAS_LINES
             ? progress->in_line
             : progress->kind & RECORD_HAS_QUALITIES || progress->symbols % FASTA_WIDTH != 0))
        PUT(printer, "\n");
}

static enum verdict judge_record(struct printer *printer, uint64_t unit) {
    const struct print_setup *setup = printer->setup;
    if (!setup->pairs_with_hits)
        return verdicts_on_record(&printer->verdicts, printer->progress.kind);
    const uint64_t read = printer->records_begun - 1;
    const bool has_hit = setup->pairs_with_hits[read / 8] >> read % 8 & 1;
    return unit % 2 == setup->mate && has_hit != setup->extraction.invert ? VERDICT_SELECTED
                                                                          : VERDICT_LEFT_OUT;
}

static void begin_record(struct printer *printer, const struct batch *start) {
    const uint32_t kind = start->origin.kind;
    end_record(printer);
    printer->records_begun++;
    if (!printer->setup->pairs_with_hits)
        verdicts_next_record(&printer->verdicts);
    printer->progress = (struct progress_in_record){.kind = kind};
    printer->in_qualities = false;
    if (kind & RECORD_HAS_LINES ||
        (printer->verdict = judge_record(printer, start->unit)) == VERDICT_LEFT_OUT)
        return;
    ++*(kind & RECORD_HAS_QUALITIES ? &printer->printed->reads : &printer->printed->sequences);
    put(printer, slice_of_string(kind & RECORD_HAS_QUALITIES ? "@" : ">"));
    put(printer, start->origin.record);
    PUT(printer, "\n");
}

static void begin_line(struct printer *printer, const struct origin *origin, uint64_t line) {
    const struct extraction *extraction = &printer->setup->extraction;
    const bool begins_group =
        extraction->has_context &&
        (line == 1 || verdicts_on_line(&printer->verdicts, line - 1) == VERDICT_LEFT_OUT);
    printer->verdict = verdicts_on_line(&printer->verdicts, line);
    if (printer->verdict == VERDICT_LEFT_OUT)
        return;
    if (begins_group && (printer->printed->has_group || printer->setup->follows_a_group))
        PUT(printer, GROUP_SEPARATOR);
    printer->printed->has_group |= begins_group;
    printer->printed->lines += printer->verdict == VERDICT_SELECTED;
    const struct slice separator =
        slice_of_string(printer->verdict == VERDICT_SELECTED ? ":" : "-");
    if (extraction->with_file) {
        put(printer, origin->file);
        if (origin->kind & RECORD_HAS_NAME) {
            PUT(printer, ":");
            put(printer, origin->record);
        }
        put(printer, separator);
    }
    if (extraction->with_line) {
        uint8_t digits[DIGITS_ROOM];
        put(printer, (struct slice){digits, (size_t)(put_number(digits, line) - digits)});
        put(printer, separator);
    }
}

static void put_lines(struct printer *printer, const struct origin *origin, struct kept_text text) {
    bool continues = printer->progress.in_line && printer->progress.line == text.line;
    for (struct slice rest = text.bytes; rest.length != 0; text.line++, continues = false) {
        const uint8_t *newline = memchr(rest.data, '\n', rest.length);
        const size_t length = newline ? (size_t)(newline - rest.data) + 1 : rest.length;
        if (!continues)
            begin_line(printer, origin, text.line);
        if (printer->verdict != VERDICT_LEFT_OUT)
            put(printer, slice_before(rest, length));
        rest = slice_from(rest, length);
    }
}

static void put_wrapped(struct printer *printer, struct slice symbols) {
    for (size_t room = FASTA_WIDTH - printer->progress.symbols % FASTA_WIDTH; symbols.length != 0;
         room = FASTA_WIDTH) {
        put(printer, slice_before(symbols, room));
        if (symbols.length >= room)
            PUT(printer, "\n");
        symbols = slice_from(symbols, room);
    }
}

static void take_text(struct printer *printer, const struct batch *batch) {
    const struct kept_text *text = &batch->text;
    if (printer->progress.kind & RECORD_HAS_LINES) {
        put_lines(printer, &batch->origin, *text);
    } else if (printer->verdict != VERDICT_LEFT_OUT &&
               printer->progress.kind & RECORD_HAS_QUALITIES) {
        if (text->is_qualities && !printer->in_qualities)
            PUT(printer, "\n+\n");
        printer->in_qualities = text->is_qualities;
        put(printer, text->bytes);
    } else if (printer->verdict != VERDICT_LEFT_OUT) {
        put_wrapped(printer, text->bytes);
    }
    progress_pass_text(&printer->progress, text);
}

static bool send(struct printer *printer, struct error *error) {
    const struct print_setup *setup = printer->setup;
    const struct slice bytes = buffer_slice(&printer->out);
    printer->out.length = 0;
    return buffer_check(&printer->out, error) &&
           (bytes.length == 0 ||
            setup->sink.write(setup->sink.context,
                              setup->offset + printer->printed->bytes - bytes.length, bytes,
                              error));
}

/* A read is never divided among ranks, so its own rank writes its end. The end of any other record
 * is written by the rank that has the next record, or by the last rank. */
bool print_extracted(const struct print_setup *setup, struct printed *printed,
                     struct error *error) {
    struct printer printer = {
        .setup = setup,
        .printed = printed,
        .verdicts = {.extraction = setup->extraction,
                     .reader = setup->rows,
                     .intervals_before = setup->before.intervals,
                     .after = setup->after,
                     .error = error},
        .progress = setup->before.progress,
    };
    struct selector reader = setup->rows;
    struct batch batch;
    *printed = (struct printed){0};
    verdicts_begin(&printer.verdicts);
    /* An earlier rank may have begun a line or a sequence that this one continues. */
    if (printer.progress.opened && !(printer.progress.kind & RECORD_HAS_QUALITIES) &&
        (printer.progress.in_line || !(printer.progress.kind & RECORD_HAS_LINES)))
        printer.verdict = verdicts_on_line(&printer.verdicts, max_u64(printer.progress.line, 1));
    while (error->status == STATUS_OK && !setup->must_stop(error) &&
           selector_read(&reader, &batch, error) && batch.kind != BATCH_END) {
        if (batch.kind == BATCH_RECORD_START)
            begin_record(&printer, &batch);
        else if (batch.kind == BATCH_TEXT)
            take_text(&printer, &batch);
        if (printer.out.length >= SEND_SIZE)
            (void)send(&printer, error);
    }
    if (setup->is_last || printer.progress.kind & RECORD_HAS_QUALITIES)
        end_record(&printer);
    bool ok = error->status == STATUS_OK && send(&printer, error);
    selector_free(&reader);
    selector_free(&printer.verdicts.reader);
    buffer_free(&printer.out);
    return ok;
}

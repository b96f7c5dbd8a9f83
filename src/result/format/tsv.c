/* TSV, BED and the table of counts. */
#include "result/format/digits.h"
#include "result/format/escape.h"
#include "result/writer.h"

#include <string.h>

enum { TEXT = 0, SHORT_COPY = 32 };
_Static_assert((int)SHORT_COPY <= (int)NEEDLE_PADDING, "names are copied with their padding");

static const struct slice NOT_APPLICABLE = {(const uint8_t *)".", 1};

static void declare(struct writer *writer) {
    const struct needles *needles = writer->needles;
    (void)writer_declare(writer, "", ARRAY_UINT8);
    writer->plain_pattern_names = escape_is_needless(needles_all_names(needles));
    stencil_init(&writer->stencil, writer->spec, needles);
}

static void begin(struct writer *writer) {
    const struct result_spec *spec = writer->spec;
    for (uint32_t i = 0; i < spec->column_count && spec->format != FORMAT_BED; i++) {
        writer_add_bytes(writer, TEXT, slice_of_string(column_name(spec->columns[i])));
        writer_add_bytes(writer, TEXT, slice_of_string(i + 1 < spec->column_count ? "\t" : "\n"));
    }
}

/* Both sides have room for a copy of fixed length, which needs no call. */
ALWAYS_INLINE uint8_t *put_padded(uint8_t *out, struct slice field) {
    if (field.length <= SHORT_COPY)
        memcpy(out, field.data, SHORT_COPY);
    else
        memcpy(out, field.data, field.length);
    return out + field.length;
}

ALWAYS_INLINE uint8_t *put_letter(uint8_t *out, char letter) {
    *out = (uint8_t)letter;
    return out + 1;
}

/* What a row's fields come from. A local copy, which no store to the output can alias. */
struct sources {
    struct needles needles;
    struct slice file, record;
    bool has_lines, plain_pattern_names;
};

ALWAYS_INLINE uint8_t *put_column(const struct sources *sources, enum column column,
                                  const struct row *row, struct slice name, uint8_t *out) {
    switch (column) {
    case COLUMN_FILE:
        return put_padded(out, sources->file);
    case COLUMN_RECORD:
        return put_padded(out, sources->record);
    case COLUMN_START:
        return put_number(out, row->start);
    case COLUMN_END:
        return put_number(out, row->start + row->length);
    case COLUMN_PATTERN:
        return sources->plain_pattern_names ? put_padded(out, name)
                                            : escape_field(out, name, false);
    case COLUMN_STRAND:
        return put_letter(out, needles_strand(&sources->needles, row->needle));
    case COLUMN_MISMATCHES:
        return put_number(out, row->mismatches);
    case COLUMN_MATCHED:
        return escape_field(out, row->matched, false);
    case COLUMN_LINE:
        return sources->has_lines ? put_number(out, row->line) : put_letter(out, '.');
    default:
        return sources->has_lines ? escape_field(out, row->text, true) : put_letter(out, '.');
    }
}

ALWAYS_INLINE void put_rows(struct writer *writer, const struct batch *batch,
                            const enum column *columns, const uint32_t column_count) {
    enum { LONG_ROW = 4096 };
    const struct sources sources = {*writer->needles, buffer_slice(&writer->file_field),
                                    buffer_slice(&writer->record_field), writer->has_lines,
                                    writer->plain_pattern_names};
    struct array *text = &writer->arrays[TEXT];
    size_t fixed = sources.file.length + sources.record.length + SHORT_COPY +
                   (size_t)COLUMN_KINDS * DIGITS_ROOM;
    for (const struct row *row = batch->rows, *end = row + batch->count; row < end; row++) {
        struct slice name =
            needles_pattern_name(&sources.needles, sources.needles.items[row->needle].pattern);
        uint8_t *start =
            buffer_room(&text->pending, fixed + ESCAPE_GROWTH * (name.length + row->matched.length +
                                                                 row->text.length));
        if (!start)
            break;
        uint8_t *out = start;
        _Pragma("GCC unroll 6") for (uint32_t i = 0; i < column_count; i++) out =
            put_letter(put_column(&sources, columns[i], row, name, out), '\t');
        out[-1] = '\n';
        size_t length = (size_t)(out - start);
        text->count += length;
        text->pending.length += length;
        if (length > LONG_ROW)
            writer_settle(writer, TEXT);
    }
    writer_settle(writer, TEXT);
}

/* Positions rise, so most batches have one length of number throughout. */
static size_t positions_length(const struct writer *writer, const struct batch *batch, bool ends) {
    const struct row *last = &batch->rows[batch->count - 1];
    size_t least = digit_count(batch->rows[0].start);
    if (least == digit_count(last->start + writer->needles->longest))
        return least * batch->count;
    size_t length = 0;
    for (const struct row *row = batch->rows; row <= last; row++)
        length += digit_count(row->start + (ends ? row->length : 0));
    return length;
}

/* The length of a column in all rows, without writing it; SIZE_MAX where it has to be written. */
static size_t column_length(const struct writer *writer, enum column column,
                            const struct batch *batch) {
    const struct needles *needles = writer->needles;
    const struct row *end = batch->rows + batch->count;
    size_t length = 0;
    switch (column) {
    case COLUMN_FILE:
        return batch->count * writer->file_field.length;
    case COLUMN_RECORD:
        return batch->count * writer->record_field.length;
    case COLUMN_STRAND:
        return batch->count;
    case COLUMN_START:
    case COLUMN_END:
        return positions_length(writer, batch, column == COLUMN_END);
    case COLUMN_MISMATCHES:
        if (needles->rules.mismatches < 10)
            return batch->count;
        for (const struct row *row = batch->rows; row < end; row++)
            length += digit_count(row->mismatches);
        return length;
    case COLUMN_PATTERN:
        for (const struct row *row = batch->rows; row < end; row++)
            length += needles_pattern_name(needles, needles->items[row->needle].pattern).length;
        return writer->plain_pattern_names ? length : SIZE_MAX;
    default:
        return SIZE_MAX;
    }
}

static bool measure_rows(struct writer *writer, const struct batch *batch) {
    size_t total = 0;
    for (uint32_t i = 0; i < writer->spec->column_count; i++) {
        size_t length = column_length(writer, writer->spec->columns[i], batch);
        if (length == SIZE_MAX)
            return false;
        total += length + batch->count;
    }
    writer->arrays[TEXT].count += total;
    return true;
}

/* The two usual choices of columns are compiled without the switch. */
static void take_rows(struct writer *writer, const struct batch *batch) {
    static const enum column usual[] = {COLUMN_FILE, COLUMN_RECORD,  COLUMN_START,
                                        COLUMN_END,  COLUMN_PATTERN, COLUMN_STRAND};
    static const enum column bed[] = {COLUMN_RECORD,  COLUMN_START,      COLUMN_END,
                                      COLUMN_PATTERN, COLUMN_MISMATCHES, COLUMN_STRAND};
    const struct result_spec *spec = writer->spec;
    if (spec->column_count == COUNT_OF(usual) && memcmp(spec->columns, usual, sizeof usual) == 0)
        put_rows(writer, batch, usual, COUNT_OF(usual));
    else if (spec->column_count == COUNT_OF(bed) && memcmp(spec->columns, bed, sizeof bed) == 0)
        put_rows(writer, batch, bed, COUNT_OF(bed));
    else
        put_rows(writer, batch, spec->columns, spec->column_count);
}

static bool stencil_rows(struct writer *writer, const struct batch *batch) {
    struct array *text = &writer->arrays[TEXT];
    size_t before = text->pending.length;
    bool done = stencil_write(&writer->stencil, batch, buffer_slice(&writer->file_field),
                              buffer_slice(&writer->record_field), &text->pending);
    text->count += text->pending.length - before;
    writer_settle(writer, TEXT);
    return done;
}

static void set_field(struct writer *writer, struct buffer *field, struct slice bytes) {
    field->length = 0;
    escape_append(field, bytes);
    if (!buffer_room(field, SHORT_COPY) || field->failed)
        fail_memory(writer->error);
}

static void take(struct writer *writer, const struct batch *batch) {
    const struct origin *origin = &batch->origin;
    if (batch->kind == BATCH_RECORD) {
        bool bed = writer->spec->format == FORMAT_BED;
        struct slice unnamed = bed ? origin->file : NOT_APPLICABLE;
        set_field(writer, &writer->file_field, origin->file);
        set_field(writer, &writer->record_field,
                  origin->kind & RECORD_HAS_NAME ? origin->record : unnamed);
        writer->has_lines = origin->kind & RECORD_HAS_LINES;
    } else if (batch->kind == BATCH_ROWS &&
               !(writer_is_measuring(writer) ? measure_rows(writer, batch)
                                             : stencil_rows(writer, batch))) {
        take_rows(writer, batch);
    }
}

const struct output_format text_format = {.declare = declare, .begin = begin, .take = take};

static void begin_counts(struct writer *writer) {
    struct array *text = &writer->arrays[TEXT];
    writer_add_bytes(writer, TEXT, slice_of_string("pattern\tcount\n"));
    for (uint32_t pattern = 0; pattern < writer->needles->pattern_count; pattern++) {
        size_t before = text->pending.length;
        escape_append(&text->pending, needles_pattern_name(writer->needles, pattern));
        buffer_printf(&text->pending, "\t%llu\n", (unsigned long long)writer->counts[pattern]);
        text->count += text->pending.length - before;
        writer_settle(writer, TEXT);
    }
}

const struct output_format count_format = {.declare = declare, .begin = begin_counts};

/* Writes the two tab-separated formats, TSV and BED. */
#include "base/text.h"
#include "result/format/cells.h"
#include "result/format/tsv_template.h"

enum { TEXT = 0 }; /* the index of the writer's only array */

struct tsv {
    struct buffer file, record, corpus; /* the current names, escaped */
    struct tsv_names names;
    struct tsv_template template;
    bool is_like_header; /* bedtools would pass over the current record's rows */
};

static void declare(struct writer *writer) {
    struct tsv *tsv = writer->state;
    cells_declare(writer);
    tsv->names.plain_patterns = escape_is_needless(needles_all_names(writer->needles));
    tsv->names.guarded = writer->format != &bed_format;
    for (uint32_t i = 0; i < writer->needles->pattern_count && tsv->names.guarded; i++)
        tsv->names.plain_patterns &= !escape_needs_guard(needles_pattern_name(writer->needles, i));
    if (tsv->names.plain_patterns)
        tsv_template_init(&tsv->template, &writer->columns, writer->needles);
}

static void release(struct writer *writer) {
    struct tsv *tsv = writer->state;
    BUFFERS_FREE(&tsv->file, &tsv->record, &tsv->corpus, &tsv->template.suffixes);
}

static void write_header(struct writer *writer) {
    const struct column_list *columns = &writer->columns;
    for (uint32_t i = 0; i < columns->count; i++) {
        writer_add_bytes(writer, TEXT, slice_of_string(column_specs[columns->items[i]].name));
        writer_add_bytes(writer, TEXT, slice_of_string(i + 1 < columns->count ? "\t" : "\n"));
    }
}

ALWAYS_INLINE void put_rows(struct writer *writer, const struct batch *batch,
                            const struct column_list columns) {
    enum { LONG_ROW = 4096 };
    /* These are local copies, so that no store to the output can alias them. */
    const struct needles needles = *writer->needles;
    const struct origin origin = batch->origin;
    const struct tsv_names names = ((const struct tsv *)writer->state)->names;
    const uint32_t column_count = columns.count;
    struct array *text = &writer->arrays[TEXT];
    size_t fixed = names.file.length + names.record.length + names.corpus.length + SHORT_COPY +
                   (size_t)column_count * DIGITS_ROOM;
    for (const struct row *row = batch->rows, *end = row + batch->count; row < end; row++) {
        size_t escaped = needles_pattern_name(&needles, needles.items[row->needle].pattern).length +
                         row->matched.length + row->site.length + row->text.length;
        uint8_t *start = buffer_room(&text->pending, fixed + ESCAPE_GROWTH * escaped);
        if (!start)
            break;
        uint8_t *out = start;
        _Pragma("GCC unroll 6") for (uint32_t i = 0; i < column_count; i++) {
            out = put_column(out, columns.items[i], &needles, &origin, row, &names);
            *out++ = '\t';
        }
        out[-1] = '\n';
        size_t length = (size_t)(out - start);
        text->pending.length += length;
        if (length > LONG_ROW)
            writer_count_pending(writer, TEXT);
    }
}

static bool are_equal(struct column_list left, struct column_list right) {
    return left.count == right.count &&
           memcmp(left.items, right.items, left.count * sizeof *left.items) == 0;
}

/* The two usual choices of columns are compiled without a jump for each cell. */
static void write_rows(struct writer *writer, const struct batch *batch) {
    struct tsv *tsv = writer->state;
    if (tsv_template_write(&tsv->template, batch, &tsv->names, &writer->arrays[TEXT].pending))
        return;
    if (are_equal(writer->columns, COLUMN_LIST(usual_columns)))
        put_rows(writer, batch, COLUMN_LIST(usual_columns));
    else if (are_equal(writer->columns, COLUMN_LIST(bed_columns)))
        put_rows(writer, batch, COLUMN_LIST(bed_columns));
    else
        put_rows(writer, batch, writer->columns);
}

static struct slice escape_into(struct buffer *field, struct slice bytes, bool guard,
                                struct error *error) {
    field->length = 0;
    escape_append(field, bytes, guard);
    if (!buffer_room(field, SHORT_COPY) || field->failed)
        fail_memory(error);
    return buffer_slice(field);
}

/* `record` is what the column of that name shows. */
static void write_batch(struct writer *writer, const struct batch *batch, struct slice record) {
    struct tsv *tsv = writer->state;
    const struct origin *origin = &batch->origin;
    if (batch->kind == BATCH_RECORD) {
        tsv->names.file = escape_into(&tsv->file, origin->file, tsv->names.guarded, writer->error);
        tsv->names.record = escape_into(&tsv->record, record, tsv->names.guarded, writer->error);
        if (origin->corpus.length != 0)
            tsv->names.corpus =
                escape_into(&tsv->corpus, origin->corpus, tsv->names.guarded, writer->error);
    } else if (batch->kind == BATCH_ROWS) {
        write_rows(writer, batch);
        writer_count_pending(writer, TEXT);
    }
}

static void write_tsv(struct writer *writer, const struct batch *batch) {
    const bool has_name = batch->origin.kind & RECORD_HAS_NAME;
    write_batch(writer, batch, has_name ? batch->origin.record : slice_of_string("."));
}

/* These are the beginnings that bedtools 2.30 passes over, in upper or lower case. */
static bool looks_like_bed_header(struct slice name) {
    static const char *const beginnings[] = {"#",       "!",          ">",     "track",
                                             "browser", "visibility", "chrom "};
    for (size_t i = 0; i < COUNT_OF(beginnings) && name.length != 0; i++)
        if ((name.data[0] | 0x20) == beginnings[i][0] &&
            text_equals_any_case(slice_before(name, strlen(beginnings[i])), beginnings[i]))
            return true;
    return text_equals_any_case(name, "chrom");
}

static void write_bed(struct writer *writer, const struct batch *batch) {
    struct tsv *tsv = writer->state;
    const struct origin *origin = &batch->origin;
    const bool has_name = origin->record.length != 0;
    const struct slice name = has_name ? origin->record : origin->file;
    if (batch->kind == BATCH_RECORD)
        tsv->is_like_header = looks_like_bed_header(name);
    if (batch->kind == BATCH_ROWS && batch->count != 0 && tsv->is_like_header &&
        writer->warning.status == STATUS_OK)
        fail(&writer->warning,
             "bedtools takes a row that starts with '%s' for a header, and passes over it; %s",
             text_excerpt(name).text,
             has_name ? "rename such records" : "put ./ before such a file's name");
    write_batch(writer, batch, name);
}

/* Returns how many digits a column has in every row of the batch, or 0 if that is not certain.
 * Positions rise, so most batches have one length throughout. */
static size_t common_digits(const struct needles *needles, enum column column,
                            const struct batch *batch) {
    size_t least = digit_count(batch->rows[0].start);
    if (column == COLUMN_START || column == COLUMN_END)
        return least == digit_count(batch->rows[batch->count - 1].start + needles->longest) ? least
                                                                                            : 0;
    return column == COLUMN_MISMATCHES && needles->rules.mismatches < 10;
}

/* Returns a column's length in all rows together, or SIZE_MAX if only writing it would tell. */
static size_t column_length(const struct writer *writer, enum column column,
                            const struct batch *batch) {
    const struct tsv_names *names = &((const struct tsv *)writer->state)->names;
    const struct needles *needles = writer->needles;
    const struct row *end = batch->rows + batch->count;
    size_t length = 0;
    switch (column_specs[column].type) {
    case CELL_FILE:
        return batch->count * names->file.length;
    case CELL_RECORD:
        return batch->count * names->record.length;
    case CELL_CORPUS:
        return batch->count * names->corpus.length;
    case CELL_LETTER:
        return batch->count;
    case CELL_UINT32:
    case CELL_UINT64:
        if (common_digits(needles, column, batch) != 0)
            return batch->count * common_digits(needles, column, batch);
        for (const struct row *row = batch->rows; row < end; row++) {
            struct cell cell = column_cell(column, needles, &batch->origin, row);
            length += cell.absent ? 1 : digit_count(cell.number);
        }
        return length;
    case CELL_PATTERN:
        for (const struct row *row = batch->rows; row < end; row++)
            length += column_cell(COLUMN_PATTERN, needles, &batch->origin, row).bytes.length;
        return names->plain_patterns ? length : SIZE_MAX;
    case CELL_BYTES:
    case CELL_LINE_TEXT:
        break;
    }
    return SIZE_MAX;
}

static bool measure(struct writer *writer, const struct batch *batch) {
    const struct column_list *columns = &writer->columns;
    size_t total = 0;
    if (batch->kind != BATCH_ROWS)
        return false;
    for (uint32_t i = 0; i < columns->count; i++) {
        size_t length = column_length(writer, columns->items[i], batch);
        if (length == SIZE_MAX)
            return false;
        total += length + batch->count;
    }
    writer->arrays[TEXT].count += total;
    return true;
}

const struct output_format tsv_format = {
    .name = "tsv",
    .title = "TSV",
    .holds_counts = true,
    .state_size = sizeof(struct tsv),
    .declare = declare,
    .begin = write_header,
    .write = write_tsv,
    .measure = measure,
    .release = release,
};

const struct output_format bed_format = {
    .name = "bed",
    .title = "BED",
    .extensions = ".bed",
    .fixed_columns = {COUNT_OF(bed_columns), bed_columns},
    .state_size = sizeof(struct tsv),
    .declare = declare,
    .write = write_bed,
    .measure = measure,
    .release = release,
};

#include "pattern/sheet/rows.h"

#include "base/text.h"

#include <csv.h>

/* Text is fed in steps, so that a visitor's stop takes effect soon. */
enum { FEED_SIZE = 16 << 10 };
/* libcsv grows a cell by a fixed step, and its default of 128 bytes makes long cells quadratic.
 * With this one, the longest pattern takes 16 steps. */
enum { CELL_GROWTH = 1 << 20 };

struct parse {
    struct sheet_row row;
    uint64_t breaks_in_row;
    enum sheet_end end;
    sheet_visitor *visit;
    void *context;
};

struct slice sheet_cell(const struct sheet_row *row, size_t column) {
    if (column >= row->width || row->bytes.length == 0)
        return slice_of_string("");
    const size_t *ends = BUFFER_ITEMS(&row->ends, size_t);
    size_t start = column ? ends[column - 1] : 0;
    return (struct slice){row->bytes.data + start, ends[column] - start};
}

static void end_cell(void *data, size_t length, void *context) {
    struct parse *parse = context;
    struct sheet_row *row = &parse->row;
    struct slice cell = {data, length};
    if (parse->end != SHEET_FINISHED)
        return;
    buffer_append(&row->bytes, data, length);
    BUFFER_PUSH(&row->ends, row->bytes.length);
    if (row->bytes.failed || row->ends.failed)
        parse->end = SHEET_NO_MEMORY;
    else if (++row->width > SHEET_MAX_COLUMNS)
        parse->end = SHEET_TOO_WIDE;
    if (text_trim(cell).length > 0)
        row->used_width = row->width;
    if (text_holds(cell, '\n'))
        parse->breaks_in_row += text_line_at(cell, length) - 1;
}

static void end_row(int terminator, void *context) {
    struct parse *parse = context;
    struct sheet_row *row = &parse->row;
    (void)terminator;
    if (parse->end != SHEET_FINISHED)
        return;
    if (row->used_width > 0 && !parse->visit(row, parse->context)) {
        parse->end = SHEET_STOPPED;
        return;
    }
    row->line += 1 + parse->breaks_in_row;
    parse->breaks_in_row = row->width = row->used_width = row->ends.length = row->bytes.length = 0;
}

static int no_byte_is_blank(unsigned char byte) {
    (void)byte;
    return 0;
}

static bool feed(struct csv_parser *parser, struct slice text, struct parse *parse) {
    while (text.length > 0 && parse->end == SHEET_FINISHED) {
        size_t step = min_u64(text.length, FEED_SIZE);
        if (csv_parse(parser, text.data, step, end_cell, end_row, parse) != step)
            return false;
        text = slice_from(text, step);
    }
    return csv_fini(parser, end_cell, end_row, parse) == 0;
}

struct sheet_outcome sheet_visit(const struct sheet *sheet, sheet_visitor *visit, void *context) {
    struct parse parse = {.row.line = sheet->first_line, .visit = visit, .context = context};
    struct csv_parser parser;
    if (csv_init(&parser, CSV_STRICT | CSV_STRICT_FINI | CSV_REPALL_NL) != 0)
        return (struct sheet_outcome){SHEET_NO_MEMORY, sheet->first_line};
    csv_set_delim(&parser, sheet->separator);
    csv_set_quote(&parser, sheet->quoting ? '"' : '\0');
    csv_set_blk_size(&parser, min_u64(sheet->text.length + 1, CELL_GROWTH));
    if (text_is_blank(sheet->separator))
        csv_set_space_func(&parser, no_byte_is_blank);
    if (!feed(&parser, sheet->text, &parse) && parse.end == SHEET_FINISHED)
        parse.end = csv_error(&parser) == CSV_EPARSE ? SHEET_BAD_QUOTE : SHEET_NO_MEMORY;
    csv_free(&parser);
    buffer_free(&parse.row.ends);
    buffer_free(&parse.row.bytes);
    return (struct sheet_outcome){parse.end, parse.row.line};
}

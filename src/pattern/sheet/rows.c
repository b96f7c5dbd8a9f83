#include "pattern/sheet/rows.h"

#include "base/text.h"

#include <csv.h>
#include <string.h>

/* libcsv gets this many bytes at a time, so that it stops soon after a visitor has. */
enum { CHUNK_SIZE = 16 << 10 };
/* libcsv grows a cell by a fixed step, and its default of 128 bytes makes long cells quadratic.
 * With this one, the longest pattern takes 16 steps. */
enum { CELL_GROWTH = 1 << 20 };

struct parse {
    struct sheet_row row;
    struct buffer cells;    /* struct slice */
    struct buffer bytes;    /* copies of libcsv's cells, end to end */
    uint64_t breaks_in_row; /* line ends inside quoted cells */
    enum sheet_end end;     /* SHEET_FINISHED until something stops the parse */
    sheet_visitor *visit;
    void *context;
};

ALWAYS_INLINE void add_cell(struct parse *parse, struct slice cell) {
    struct sheet_row *row = &parse->row;
    if (!buffer_room(&parse->cells, sizeof cell)) {
        parse->end = SHEET_NO_MEMORY;
        return;
    }
    BUFFER_ITEMS(&parse->cells, struct slice)[row->width] = cell;
    parse->cells.length += sizeof cell;
    if (++row->width > SHEET_MAX_COLUMNS)
        parse->end = SHEET_TOO_WIDE;
    if (text_trim(cell).length > 0)
        row->used_width = row->width;
}

static void visit_row(struct parse *parse) {
    struct sheet_row *row = &parse->row;
    if (parse->end != SHEET_FINISHED)
        return;
    row->cells = BUFFER_ITEMS(&parse->cells, struct slice);
    if (row->used_width > 0 && !parse->visit(row, parse->context)) {
        parse->end = SHEET_STOPPED;
        return;
    }
    row->line += 1 + parse->breaks_in_row;
    parse->breaks_in_row = row->width = row->used_width = 0;
    parse->cells.length = parse->bytes.length = 0;
}

/* Without quotes a row is a line, and its cells stay where they are. */
static void split_lines(const struct sheet *sheet, struct parse *parse) {
    const bool trims = !text_is_blank(sheet->separator);
    struct text_lines lines = {.rest = sheet->text};
    while (parse->end == SHEET_FINISHED && text_next_line(&lines)) {
        struct slice rest = lines.line;
        for (bool more = true; more && parse->end == SHEET_FINISHED;) {
            const uint8_t *end = memchr(rest.data, sheet->separator, rest.length);
            struct slice cell = {rest.data, end ? (size_t)(end - rest.data) : rest.length};
            add_cell(parse, trims ? text_trim(cell) : cell);
            rest = slice_from(rest, cell.length + 1);
            more = end != NULL;
        }
        visit_row(parse);
    }
}

static void end_cell(void *data, size_t length, void *context) {
    struct parse *parse = context;
    struct slice cell = {data, length};
    if (parse->end != SHEET_FINISHED)
        return;
    add_cell(parse, cell);
    buffer_append(&parse->bytes, data, length);
    if (parse->bytes.failed)
        parse->end = SHEET_NO_MEMORY;
    if (text_holds(cell, '\n'))
        parse->breaks_in_row += text_line_at(cell, length) - 1;
}

/* The copies may move until the row is complete, so only now do the cells point at them. */
static void end_row(int terminator, void *context) {
    struct parse *parse = context;
    struct slice copies = buffer_slice(&parse->bytes);
    (void)terminator;
    for (size_t column = 0; column < parse->row.width; column++) {
        struct slice *cell = &BUFFER_ITEMS(&parse->cells, struct slice)[column];
        *cell = slice_before(copies, cell->length);
        copies = slice_from(copies, cell->length);
    }
    visit_row(parse);
}

static int no_byte_is_blank(unsigned char byte) {
    (void)byte;
    return 0;
}

static bool parse_chunks(struct csv_parser *parser, struct slice text, struct parse *parse) {
    for (; text.length > 0 && parse->end == SHEET_FINISHED; text = slice_from(text, CHUNK_SIZE)) {
        size_t length = min_u64(text.length, CHUNK_SIZE);
        if (csv_parse(parser, text.data, length, end_cell, end_row, parse) != length)
            return false;
    }
    return csv_fini(parser, end_cell, end_row, parse) == 0;
}

static void parse_with_quotes(const struct sheet *sheet, struct parse *parse) {
    struct csv_parser parser;
    if (csv_init(&parser, CSV_STRICT | CSV_STRICT_FINI | CSV_REPALL_NL) != 0) {
        parse->end = SHEET_NO_MEMORY;
        return;
    }
    csv_set_delim(&parser, sheet->separator);
    csv_set_blk_size(&parser, min_u64(sheet->text.length + 1, CELL_GROWTH));
    if (text_is_blank(sheet->separator))
        csv_set_space_func(&parser, no_byte_is_blank);
    if (!parse_chunks(&parser, sheet->text, parse) && parse->end == SHEET_FINISHED)
        parse->end = csv_error(&parser) == CSV_EPARSE ? SHEET_BAD_QUOTE : SHEET_NO_MEMORY;
    csv_free(&parser);
}

struct sheet_outcome sheet_visit(const struct sheet *sheet, sheet_visitor *visit, void *context) {
    struct parse parse = {.row.line = sheet->first_line, .visit = visit, .context = context};
    if (sheet->quoting)
        parse_with_quotes(sheet, &parse);
    else
        split_lines(sheet, &parse);
    buffer_free(&parse.cells);
    buffer_free(&parse.bytes);
    return (struct sheet_outcome){parse.end, parse.row.line};
}

/* Writes rows for a terminal, with aligned columns and the hit in colour. */
#include "base/text.h"
#include "result/format/cells.h"
#include "result/format/escape.h"

#include <stdlib.h>
#include <wchar.h>

/* A cell wider than WIDEST_COLUMN does not widen its column, or it would push all rows apart. */
enum { WIDEST_COLUMN = 64, GAP = 2 };

struct terminal {
    bool has_colour;
    bool has_counts;
    size_t widths[];
};

static void declare(struct writer *writer) {
    struct terminal *terminal = writer->state;
    const char *no_colour = getenv("NO_COLOR"), *kind = getenv("TERM");
    terminal->has_colour = !(no_colour && no_colour[0]) && !(kind && strcmp(kind, "dumb") == 0);
    terminal->has_counts = cells_column(writer, writer->columns.count - 1) == COLUMN_COUNT;
    cells_declare(writer);
}

/* Appends the bytes with escapes, and returns their width on the screen. */
static size_t put_shown(struct buffer *out, struct slice bytes) {
    size_t at = out->length, width = 0;
    escape_append(out, bytes, false);
    for (uint32_t code; at < out->length; width += (size_t)abs(wcwidth((wchar_t)code)))
        at += text_character(slice_from(buffer_slice(out), at), &code);
    return width;
}

/* Returns the part of a cell to colour: the hit's text if a column has that, else its pattern. */
static struct slice hit_in(const struct terminal *terminal, enum column column, struct cell cell,
                           const struct row *row) {
    const bool has_text = row && row->text.length + row->matched.length + row->site.length != 0;
    if (!row || cell.absent || terminal->has_counts)
        return slice_before(cell.bytes, 0);
    if (column == COLUMN_TEXT)
        return slice_before(slice_from(cell.bytes, row->text_hit), row->length);
    return column_specs[column].type == (has_text ? CELL_BYTES : CELL_PATTERN)
               ? cell.bytes
               : slice_before(cell.bytes, 0);
}

static void put_cell(struct writer *writer, uint32_t index, struct cell cell, const struct row *row,
                     struct buffer *out) {
    struct terminal *terminal = writer->state;
    const struct slice hit = hit_in(terminal, cells_column(writer, index), cell, row);
    const bool coloured = terminal->has_colour && hit.length != 0;
    const size_t at = hit.length != 0 ? (size_t)(hit.data - cell.bytes.data) : 0;
    size_t width = put_shown(out, slice_before(cell.bytes, at));
    cells_put(out, coloured ? "\033[1;31m" : "");
    width += put_shown(out, hit);
    cells_put(out, coloured ? "\033[0m" : "");
    width += put_shown(out, slice_from(cell.bytes, at + hit.length));
    if (writer_is_measuring(writer) && width <= WIDEST_COLUMN)
        terminal->widths[index] = max_u64(terminal->widths[index], width);
    if (cells_is_last(writer, index))
        cells_put(out, "\n");
    else
        buffer_printf(out, "%*s", (int)minus_u64(terminal->widths[index], width) + GAP, "");
}

const struct output_format terminal_format = {
    .looks_ahead = true,
    .state_size = sizeof(struct terminal),
    .state_size_per_column = sizeof(size_t),
    .declare = declare,
    .begin = cells_write_header,
    .write = cells_write_batch,
    .put_cell = put_cell,
};

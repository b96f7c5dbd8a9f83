/* Writes CSV as in RFC 4180. Quotes take care of commas and line ends, so only control characters,
 * invalid UTF-8 and the start of a formula are escaped. */
#include "base/text.h"
#include "result/format/cells.h"
#include "result/format/escape.h"

static bool is_tab_or_line_end(uint8_t byte) {
    return byte == '\t' || byte == '\n' || byte == '\r';
}

static bool needs_quotes(struct slice bytes) {
    for (size_t i = 0; i < bytes.length; i++)
        if (bytes.data[i] == ',' || bytes.data[i] == '"' || is_tab_or_line_end(bytes.data[i]))
            return true;
    /* A blank cell that is alone in its row would make a blank line, which readers skip. */
    return text_trim(bytes).length == 0;
}

static uint8_t *put_text(uint8_t *out, struct slice bytes) {
    size_t at = 0;
    /* Spreadsheets look for a formula behind a tab or a line end too. */
    if (escape_looks_like_formula(bytes) ||
        (bytes.length > 1 && is_tab_or_line_end(bytes.data[0]) &&
         escape_looks_like_formula(slice_from(bytes, 1))))
        out = escape_as_hex(out, bytes.data[at++]);
    while (at < bytes.length) {
        size_t length = is_tab_or_line_end(bytes.data[at])
                            ? 1
                            : utf8_harmless_length(bytes.data + at, bytes.length - at);
        if (bytes.data[at] == '"')
            *out++ = '"';
        if (length == 0)
            out = escape_as_hex(out, bytes.data[at++]);
        for (; length != 0; length--)
            *out++ = bytes.data[at++];
    }
    return out;
}

static void put_cell(struct writer *writer, uint32_t index, struct cell cell, const struct row *row,
                     struct buffer *out) {
    (void)row;
    const char *quote = needs_quotes(cell.bytes) ? "\"" : "";
    cells_put(out, quote);
    uint8_t *room = buffer_room(out, ESCAPE_GROWTH * cell.bytes.length);
    if (room)
        out->length += (size_t)(put_text(room, cell.bytes) - room);
    cells_put(out, quote);
    cells_put(out, cells_is_last(writer, index) ? "\r\n" : ",");
}

const struct output_format csv_format = {
    .name = "csv",
    .title = "CSV",
    .suggestive_extensions = ".csv",
    .holds_counts = true,
    .declare = cells_declare,
    .begin = cells_write_header,
    .write = cells_write_batch,
    .put_cell = put_cell,
};

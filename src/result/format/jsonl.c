/* Writes JSON Lines, with one object for each row. The output is always valid UTF-8. */
#include "base/text.h"
#include "result/format/cells.h"
#include "result/format/escape.h"

enum { REPLACEMENT_CHARACTER = 0xFFFD, LONGEST_ESCAPE = 6 };

static uint8_t *put_hex(uint8_t *out, uint32_t number, unsigned digits) {
    while (digits-- > 0)
        *out++ = (uint8_t) "0123456789abcdef"[number >> 4 * digits & 15];
    return out;
}

static uint8_t *put_escape(uint8_t *out, uint32_t code) {
    static const char special[] = "\"\\\t\n\r";
    const char *found = code != 0 && code < 0x80 ? strchr(special, (int)code) : NULL;
    *out++ = '\\';
    *out++ = found ? (uint8_t) "\"\\tnr"[found - special] : 'u';
    return found ? out : put_hex(out, code, 4);
}

/* Returns whether the bytes were valid UTF-8. */
static bool put_string(struct buffer *text, struct slice bytes) {
    uint8_t *room = buffer_room(text, LONGEST_ESCAPE * bytes.length + 2), *out = room;
    bool valid = true;
    if (!room)
        return true;
    *out++ = '"';
    for (size_t at = 0; at < bytes.length;) {
        uint32_t code = bytes.data[at];
        size_t length = code == '"' || code == '\\'
                            ? 0
                            : utf8_harmless_length(bytes.data + at, bytes.length - at);
        if (length == 0) {
            const size_t escaped = code < 0x80 ? 1 : text_character(slice_from(bytes, at), &code);
            valid &= escaped != 0;
            out = put_escape(out, escaped != 0 ? code : REPLACEMENT_CHARACTER);
            at += max_u64(escaped, 1);
        }
        for (; length != 0; length--)
            *out++ = bytes.data[at++];
    }
    *out++ = '"';
    text->length += (size_t)(out - room);
    return valid;
}

static void put_key(struct buffer *out, const char *before, const char *name, const char *suffix) {
    const char *parts[] = {before, "\"", name, suffix, "\":"};
    for (size_t i = 0; i < COUNT_OF(parts); i++)
        cells_put(out, parts[i]);
}

/* Bytes that are not valid UTF-8 are given exactly in a second member, NAME_hex. */
static void put_bytes(struct buffer *out, const char *name, struct slice bytes) {
    if (put_string(out, bytes))
        return;
    put_key(out, ",", name, "_hex");
    cells_put(out, "\"");
    uint8_t *digits = buffer_extend(out, 2 * bytes.length);
    for (size_t i = 0; digits && i < bytes.length; i++)
        digits = put_hex(digits, bytes.data[i], 2);
    cells_put(out, "\"");
}

static void put_cell(struct writer *writer, uint32_t index, struct cell cell, const struct row *row,
                     struct buffer *out) {
    const struct column_spec *column = &column_specs[cells_column(writer, index)];
    put_key(out, index == 0 ? "{" : ",", column->name, "");
    if (cell.absent)
        cells_put(out, "null");
    else if (column->type == CELL_UINT32 || column->type == CELL_UINT64)
        buffer_append(out, cell.bytes.data, cell.bytes.length);
    else
        put_bytes(out, column->name, cell.bytes);
    if (column->type == CELL_LINE_TEXT && row->text_is_cut)
        cells_put(out, ",\"text_cut\":true");
    cells_put(out, cells_is_last(writer, index) ? "}\n" : "");
}

const struct output_format jsonl_format = {
    .name = "jsonl",
    .title = "JSON Lines",
    .suggestive_extensions = ".jsonl .ndjson .json",
    .holds_counts = true,
    .declare = cells_declare,
    .write = cells_write_batch,
    .put_cell = put_cell,
};

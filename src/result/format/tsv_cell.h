/* Writes one cell of TSV or BED. */
#ifndef KMPSCAN_RESULT_FORMAT_TSV_CELL_H
#define KMPSCAN_RESULT_FORMAT_TSV_CELL_H

#include "result/columns.h"
#include "result/format/digits.h"
#include "result/format/escape.h"

enum { SHORT_COPY = 32 };
_Static_assert((int)SHORT_COPY <= (int)NEEDLE_PADDING, "names are copied with their padding");

/* These names are escaped once for many rows. SHORT_COPY bytes may be read from each slice. */
struct tsv_names {
    struct slice file, record, corpus;
    bool guarded;        /* formulas are escaped; not in BED, whose names must match the genome's */
    bool plain_patterns; /* no pattern's name needs an escape */
};

/* Source and target have room for SHORT_COPY bytes, and a copy of fixed length needs no call. */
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

/* Returns the cell's end, and may write up to SHORT_COPY bytes past it. */
ALWAYS_INLINE uint8_t *put_cell(uint8_t *out, enum cell_type type, struct cell cell,
                                const struct tsv_names *names) {
    switch (type) {
    case CELL_FILE:
        return put_padded(out, names->file);
    case CELL_RECORD:
        return put_padded(out, names->record);
    case CELL_CORPUS:
        return put_padded(out, names->corpus);
    case CELL_PATTERN:
        return names->plain_patterns ? put_padded(out, cell.bytes)
                                     : escape_field(out, cell.bytes, names->guarded);
    case CELL_UINT32:
    case CELL_UINT64:
        return cell.absent ? put_letter(out, '.') : put_number(out, cell.number);
    case CELL_LETTER:
        return put_letter(out, (char)cell.number);
    case CELL_BYTES:
    case CELL_LINE_TEXT:
        return cell.absent ? put_letter(out, '.') : escape_field(out, cell.bytes, names->guarded);
    }
    __builtin_unreachable();
}

#define AS_PUT_CASE(id, name, type, fields, scope, ...)                                            \
    case COLUMN_##id:                                                                              \
        return put_cell(out, type, column_cell(COLUMN_##id, needles, origin, row), names);

/* Each case is compiled for its column, so one that is only known at run time costs one jump. */
ALWAYS_INLINE uint8_t *put_column(uint8_t *out, enum column column, const struct needles *needles,
                                  const struct origin *origin, const struct row *row,
                                  const struct tsv_names *names) {
    switch (column) { FOR_EACH_COLUMN(AS_PUT_CASE) }
    __builtin_unreachable();
}

#endif

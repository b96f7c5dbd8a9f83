/* For formats that write a row of text, one cell after another. */
#ifndef KMPSCAN_RESULT_FORMAT_CELLS_H
#define KMPSCAN_RESULT_FORMAT_CELLS_H

#include "result/format/format.h"

/* Appends the cell of the column at this index, and what stands before or after it in the row. */
typedef void cell_writer(struct writer *writer, uint32_t index, struct cell cell,
                         const struct row *row, struct buffer *out);

void cells_declare(struct writer *writer);
/* Has each column's name for its cell, and no row. */
void cells_write_header(struct writer *writer, cell_writer *put_cell);
/* Letters and numbers are spelled out in the cell's bytes too. An absent cell has ".". */
void cells_write_batch(struct writer *writer, const struct batch *batch, cell_writer *put_cell);

static inline enum column cells_column(const struct writer *writer, uint32_t index) {
    return writer->columns.items[index];
}

static inline bool cells_is_last(const struct writer *writer, uint32_t index) {
    return index + 1 == writer->columns.count;
}

static inline void cells_put(struct buffer *out, const char *text) {
    buffer_append(out, text, strlen(text));
}

#endif

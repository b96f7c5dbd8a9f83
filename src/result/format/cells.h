/* For formats that write a row of text, one cell after another. */
#ifndef KMPSCAN_RESULT_FORMAT_CELLS_H
#define KMPSCAN_RESULT_FORMAT_CELLS_H

#include "result/format/format.h"

void cells_declare(struct writer *writer);
/* Has each column's name for its cell, and no row. */
void cells_write_header(struct writer *writer);
/* Letters and numbers are spelled out in the cell's bytes too. An absent cell has ".". */
void cells_write_batch(struct writer *writer, const struct batch *batch);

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

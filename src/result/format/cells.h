/* These functions serve the text formats that write one cell after another. They go through the
 * rows and the columns, and call the format's `put_cell` for each cell. */
#ifndef KMPSCAN_RESULT_FORMAT_CELLS_H
#define KMPSCAN_RESULT_FORMAT_CELLS_H

#include "result/format/format.h"

void cells_declare(struct writer *writer);
/* Gives put_cell each column's name as its cell, and NULL as the row. */
void cells_write_header(struct writer *writer);
/* A cell's `bytes` are always its text, also for a number. An absent cell has ".". */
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

/* Writes many rows fast where only `start` and `end` need writing anew: the columns before those
 * two depend on the record alone, and the columns after them on the needle. */
#ifndef KMPSCAN_RESULT_FORMAT_STENCIL_H
#define KMPSCAN_RESULT_FORMAT_STENCIL_H

#include "result/format/tsv_cell.h"
#include "result/spool/rows.h"

/* Zeroed fits nothing. */
struct stencil {
    const struct column_list *columns;
    const struct needles *needles;
    uint32_t start_column;
    struct buffer tails; /* a cache of struct row_tail, by the low bits of the needle */
};

/* Leaves the stencil zeroed where the columns do not suit it, or a pattern's name is too long.
 * The names must need no escapes. */
void stencil_init(struct stencil *stencil, const struct column_list *columns,
                  const struct needles *needles);
void stencil_free(struct stencil *stencil);

/* Appends the rows, or returns false and appends nothing.  */
bool stencil_write(struct stencil *stencil, const struct batch *batch,
                   const struct tsv_names *names, struct buffer *text);

#endif

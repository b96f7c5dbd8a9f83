/* Writes many rows fast where only `start` and `end` need writing anew: the columns before those
 * two depend on the record alone, and the columns after them on the needle. */
#ifndef KMPSCAN_RESULT_FORMAT_STENCIL_H
#define KMPSCAN_RESULT_FORMAT_STENCIL_H

#include "result/spool/rows.h"

/* Zeroed fits nothing. */
struct stencil {
    const struct result_spec *spec;
    const struct needles *needles;
    uint32_t start_column;
    struct buffer tails; /* a cache of struct row_tail, by the low bits of the needle */
};

/* Leaves the stencil zeroed where the columns or the patterns' names do not suit it. */
void stencil_init(struct stencil *stencil, const struct result_spec *spec,
                  const struct needles *needles);
void stencil_free(struct stencil *stencil);

/* Appends the rows, or returns false and appends nothing. The two fields are escaped already. */
bool stencil_write(struct stencil *stencil, const struct batch *batch, struct slice file,
                   struct slice record, struct buffer *text);

#endif

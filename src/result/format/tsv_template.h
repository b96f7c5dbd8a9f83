/* Writes many rows fast where only `start` and `end` need writing anew: the columns before those
 * two depend on the record alone, and the columns after them on the needle. */
#ifndef KMPSCAN_RESULT_FORMAT_TSV_TEMPLATE_H
#define KMPSCAN_RESULT_FORMAT_TSV_TEMPLATE_H

#include "result/format/tsv_cell.h"
#include "result/spool/rows.h"

/* Zeroed fits nothing. */
struct tsv_template {
    const struct column_list *columns;
    const struct needles *needles;
    uint32_t start_column;
    struct buffer suffixes; /* a cache of struct row_suffix, by the low bits of the needle */
};

/* Leaves the template zeroed where the columns do not suit it, or a pattern's name is too long.
 * The names must need no escapes. */
void tsv_template_init(struct tsv_template *template, const struct column_list *columns,
                       const struct needles *needles);

/* Appends the rows, or returns false and appends nothing.  */
bool tsv_template_write(struct tsv_template *template, const struct batch *batch,
                        const struct tsv_names *names, struct buffer *text);

#endif

/* Writes TSV and BED rows fast if only `start` and `end` need writing anew. The text before those
 * two, the prefix, must depend on the record alone, and the suffix after them on the needle. */
#ifndef KMPSCAN_RESULT_FORMAT_TSV_TEMPLATE_H
#define KMPSCAN_RESULT_FORMAT_TSV_TEMPLATE_H

#include "result/format/tsv_cell.h"
#include "result/spool/rows.h"

/* A zeroed template writes nothing. Its owner frees `suffixes`. */
struct tsv_template {
    const struct column_list *columns;
    const struct needles *needles;
    uint32_t start_column;
    struct buffer suffixes; /* a cache of struct row_suffix, by the low bits of the needle */
};

/* Takes a zeroed template, and leaves it so if the columns do not suit it or a pattern's name is
 * too long. The patterns' names must need no escapes. */
void tsv_template_init(struct tsv_template *template, const struct column_list *columns,
                       const struct needles *needles);

/* Appends the rows, or returns false and appends nothing. */
bool tsv_template_write(struct tsv_template *template, const struct batch *batch,
                        const struct tsv_names *names, struct buffer *text);

#endif

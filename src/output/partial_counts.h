/* One rank's part of --count-by: it counts consecutive hits that agree in file and record, by
 * pattern, strand and number of mismatches. Only the columns that --count-by names tell hits apart.
 */
#ifndef KMPSCAN_OUTPUT_PARTIAL_COUNTS_H
#define KMPSCAN_OUTPUT_PARTIAL_COUNTS_H

#include "result/spec.h"

/* A cell is a number for a needle and a number of mismatches. Cells sort as the rows of counts do.
 */
struct cell_count {
    uint64_t cell, count;
};

/* A count for each cell. It is emptied in time proportional to the cells in use. */
struct cell_table {
    const struct needles *needles;
    const struct buffer *columns; /* the names that --count-by gives */
    /* For each needle, the first needle that is the same in these columns. */
    uint32_t *representatives;
    uint64_t *counts;
    struct buffer used; /* struct cell_count: the cells whose count is not 0 */
};

/* Free the table whether this succeeds or not. */
MUST_USE bool cell_table_init(struct cell_table *table, const struct needles *needles,
                              const struct buffer *columns, struct error *error);
void cell_table_add(struct cell_table *table, struct cell_count added);
/* Empties the table, and returns its counts in order. They are valid until the next addition. */
struct slice cell_table_take(struct cell_table *table);
struct row cell_table_row(const struct cell_table *table, struct cell_count counted);
void cell_table_free(struct cell_table *table);

struct partial_counts {
    uint64_t identity[2]; /* a hash of the origin */
    struct origin origin;
    struct slice counts; /* struct cell_count, unaligned */
};

/* Spools the partial counts of all the reader's rows, and frees it. Returns the number of rows. */
uint64_t partial_counts_write(struct selector *reader, struct cell_table *table,
                              struct spool *spool, struct error *error);
/* The slices are valid until the next read. */
MUST_USE bool partial_counts_read(struct spool_reader *reader, struct partial_counts *partial,
                                  struct error *error);

#endif

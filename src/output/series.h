/* Counts of hits that agree in file and record, as far as --count-by tells those apart. */
#ifndef KMPSCAN_OUTPUT_SERIES_H
#define KMPSCAN_OUTPUT_SERIES_H

#include "result/spool/rows.h"

/* A cell stands for a needle and a number of mismatches. Cells are in the order of rows. */
struct cell_count {
    uint64_t cell, count;
};

/* Sparse counts by cell. */
struct cell_table {
    const struct needles *needles;
    const struct column_list *columns;
    uint32_t
        *stand_ins; /* for each needle, the first that the chosen columns do not tell from it */
    uint64_t *counts;
    struct buffer used; /* struct cell_count, as yet without the counts */
};

/* Free it whether this succeeds or not. */
MUST_USE bool cell_table_init(struct cell_table *table, const struct needles *needles,
                              const struct column_list *columns, struct error *error);
void cell_table_add(struct cell_table *table, struct cell_count added);
/* Empties the table. The counts are in order, and valid until the next addition. */
struct slice cell_table_take(struct cell_table *table);
struct row cell_table_row(const struct cell_table *table, struct cell_count counted);
void cell_table_free(struct cell_table *table);

struct series {
    uint64_t identity[2]; /* a hash of the origin */
    struct origin origin;
    struct slice counts; /* struct cell_count, unaligned */
};

/* Spools the series of all the reader's rows, and frees it. Returns the number of rows. */
uint64_t series_write_all(struct row_reader *reader, struct cell_table *table, struct spool *spool,
                          struct error *error);
/* The slices are valid until the next read. */
MUST_USE bool series_read(struct spool_reader *reader, struct series *series, struct error *error);

#endif

/* One rank's part of --count-by. It counts consecutive hits that agree in their origin, by
 * pattern, strand and mismatches. Only the columns that --count-by names tell hits apart. */
#ifndef KMPSCAN_OUTPUT_PARTIAL_COUNTS_H
#define KMPSCAN_OUTPUT_PARTIAL_COUNTS_H

#include "result/spec.h"

/* A bin stands for a needle and a number of mismatches. Bins sort as the rows of counts do. */
struct bin_count {
    uint64_t bin, count;
};

/* A histogram is emptied in time proportional to the bins in use. */
struct histogram {
    const struct needles *needles;
    const struct buffer *columns; /* the names that --count-by gives */
    /* Each needle is counted under the first needle that is the same in these columns. */
    uint32_t *representatives;
    uint64_t *counts;
    struct buffer used; /* struct bin_count: the bins whose count is not 0 */
};

/* Free the histogram whether this succeeds or not. */
MUST_USE bool histogram_init(struct histogram *table, const struct needles *needles,
                             const struct buffer *columns, struct error *error);
void histogram_add(struct histogram *table, struct bin_count added);
/* Empties the histogram, and returns its counts in order, valid until the next addition. */
struct slice histogram_take(struct histogram *table);
struct row histogram_row(const struct histogram *table, struct bin_count counted);
void histogram_free(struct histogram *table);

struct partial_counts {
    uint64_t origin_hash[2]; /* a hash of the origin */
    struct origin origin;
    struct slice counts; /* struct bin_count, unaligned */
};

/* Spools the partial counts of all the reader's rows, and frees it. Returns the number of rows. */
uint64_t partial_counts_write(struct selector *reader, struct histogram *table, struct spool *spool,
                              struct error *error);
/* The slices are valid until the next read. */
MUST_USE bool partial_counts_read(struct spool_reader *reader, struct partial_counts *partial,
                                  struct error *error);

#endif

/* Statistics of each column of a sheet, taken from its first rows, by which columns are chosen. */
#ifndef KMPSCAN_PATTERN_SHEET_STATS_H
#define KMPSCAN_PATTERN_SHEET_STATS_H

#include "pattern/loader.h"
#include "pattern/sheet/rows.h"

struct column_stats {
    size_t title_at, title_length; /* in `texts` */
    uint64_t digest;               /* equal for two columns with the same cells in the same rows */
    uint64_t filled, distinct;     /* cells that have a value, and different values */
    uint64_t numbers, indicators, oligos; /* cells of each kind */
    uint64_t letters, acgtu;              /* in the oligos: all codes, and the unambiguous ones */
    uint64_t longest;                     /* the codes in the longest oligo */
    uint64_t enclosing;                   /* oligos that contain another cell of their row */
};

/* The caller sets header_line, which is 0 without a header, and zeroes the rest. */
struct sheet_stats {
    uint64_t header_line, rows;
    bool is_partial;       /* the sheet may have more rows than were counted */
    struct buffer columns; /* struct column_stats */
    struct buffer texts;
};

MUST_USE bool stats_collect(struct sheet_stats *stats, const struct sheet *sheet,
                            struct loader *loader);
void stats_free(struct sheet_stats *stats);

static inline size_t stats_width(const struct sheet_stats *stats) {
    return BUFFER_COUNT(&stats->columns, struct column_stats);
}

/* Whether a cell is blank or a word for "none". "NA" would otherwise pass for nucleotide codes. */
bool sheet_cell_is_placeholder(struct slice trimmed);

/* A column that does not exist has zeros and empty texts. */
struct column_stats stats_column(const struct sheet_stats *stats, size_t column);
struct slice stats_title(const struct sheet_stats *stats, size_t column);

#endif

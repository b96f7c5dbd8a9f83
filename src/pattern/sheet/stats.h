/* What each column of a sheet holds, judged from its first rows. */
#ifndef KMPSCAN_PATTERN_SHEET_STATS_H
#define KMPSCAN_PATTERN_SHEET_STATS_H

#include "pattern/loader.h"
#include "pattern/sheet/rows.h"

struct column_stats {
    size_t title_at, title_length;
    uint64_t filled, distinct, numbers, indicators;
    uint64_t oligos;                 /* cells of nucleotide codes... */
    uint64_t letters, acgtu;         /* ...and what those hold */
    size_t sample_at, sample_length; /* the first of them, as bare codes */
};

struct sheet_stats {
    uint64_t header_line; /* 0: none. Set it, and zero the rest */
    uint64_t rows;
    bool is_partial;       /* there are more rows */
    struct buffer columns; /* struct column_stats */
    struct buffer texts;
};

MUST_USE bool stats_collect(struct sheet_stats *stats, const struct sheet *sheet,
                            struct loader *loader);
void stats_free(struct sheet_stats *stats);

static inline size_t stats_width(const struct sheet_stats *stats) {
    return BUFFER_COUNT(&stats->columns, struct column_stats);
}

/* Blank, or a word for "none". "NA" would pass for nucleotide codes. */
bool sheet_cell_is_placeholder(struct slice trimmed);

/* Zeroed beyond the width. */
struct column_stats stats_column(const struct sheet_stats *stats, size_t column);
struct slice stats_title(const struct sheet_stats *stats, size_t column);
struct slice stats_sample(const struct sheet_stats *stats, size_t column);

/* Appends the column for a message: its title in quotes, or else its number. */
void stats_describe(const struct sheet_stats *stats, size_t column, struct buffer *out);
/* Sets a usage error that gives the cause, lists the columns, and names --pattern-column. */
bool stats_fail(const struct sheet_stats *stats, const struct loader *loader, const char *cause);
/* A column by its title or its number; fails for one that is not there. */
MUST_USE bool stats_find(const struct sheet_stats *stats, const struct loader *loader,
                         const char *wanted, size_t *column);

#endif

/* What each column of a sheet holds, judged from its first rows. */
#ifndef KMPSCAN_PATTERN_SHEET_CENSUS_H
#define KMPSCAN_PATTERN_SHEET_CENSUS_H

#include "pattern/intake.h"
#include "pattern/sheet/rows.h"

struct column_census {
    size_t title_at, title_length;
    uint64_t filled, distinct, numbers, indicators;
    uint64_t oligos;                 /* cells of nucleotide codes... */
    uint64_t letters, plain_bases;   /* ...and what those hold */
    size_t sample_at, sample_length; /* the first of them, as bare codes */
};

struct census {
    uint64_t header_line; /* 0: none. Set it, and zero the rest */
    uint64_t rows;
    bool is_partial;       /* there are more rows */
    struct buffer columns; /* struct column_census */
    struct buffer texts;
};

MUST_USE bool census_take(struct census *census, const struct sheet *sheet, struct intake *intake);
void census_free(struct census *census);

static inline size_t census_width(const struct census *census) {
    return BUFFER_COUNT(&census->columns, struct column_census);
}

/* Blank, or a word for "none". "NA" would pass for nucleotide codes. */
bool census_cell_is_vacant(struct slice trimmed);

/* Zeroed beyond the width. */
struct column_census census_column(const struct census *census, size_t column);
struct slice census_title(const struct census *census, size_t column);
struct slice census_sample(const struct census *census, size_t column);

/* Appends the column for a message: its title in quotes, or else its number. */
void census_describe(const struct census *census, size_t column, struct buffer *out);
/* Sets a usage error that gives the cause, lists the columns, and names --pattern-column. */
bool census_fail(const struct census *census, const struct intake *intake, const char *cause);
/* A column by its title or its number; fails for one that is not there. */
MUST_USE bool census_find(const struct census *census, const struct intake *intake,
                          const char *wanted, size_t *column);

#endif

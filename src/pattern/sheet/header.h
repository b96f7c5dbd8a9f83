/* Guesses which row of a sheet is its header, and which columns its titles point to. Sheets may
 * have no header, or notes above it, so the first rows are searched. */
#ifndef KMPSCAN_PATTERN_SHEET_HEADER_H
#define KMPSCAN_PATTERN_SHEET_HEADER_H

#include "pattern/loader.h"
#include "pattern/sheet/rows.h"

#define SHEET_NO_COLUMN SIZE_MAX

struct sheet_layout {
    uint64_t header_line;     /* 0: there is no header */
    size_t name_column;       /* SHEET_NO_COLUMN: patterns are named by their text */
    size_t pattern_column;    /* SHEET_NO_COLUMN: the header marks none, or several */
    size_t width;             /* the cells of the header, or else of the narrowest split row */
    bool doubtful_header;     /* the header could be data, or the first row of data a header */
    uint64_t rows;            /* the rows that were examined before a header was found */
    uint64_t split_rows;      /* those of them that are split into several cells */
    size_t first_cell_length; /* in the first split row */
    bool out_of_memory;
};

/* Takes as the header a row with a title that the user has chosen, else a row with usual titles,
 * else the row above the first cell that is clearly a sequence or an indicator. */
MUST_USE bool sheet_layout_find(struct sheet_layout *layout, const struct sheet *sheet,
                                struct loader *loader);
/* Goes by the usual titles alone, which is enough to try out a separator or a way of quoting. */
struct sheet_layout sheet_layout_from_titles(const struct sheet *sheet);
/* Whether a cell of the row is a title given with --pattern-column or --name-column. */
bool sheet_row_has_chosen_title(const struct sheet_row *row, const struct loader *loader);

/* How well a title fits a kind of column. The examples are titles of a column of patterns. */
enum title_fit {
    FIT_NONE,
    FIT_LOOSE_PHRASE, /* "Recognition site" */
    FIT_LOOSE_WORD,   /* "primer" */
    FIT_PHRASE,       /* "Primer sequence" */
    FIT_WORD,         /* "sequence", "Sequence (5'-3')" */
};

enum title_fit sheet_fit_as_pattern_title(struct slice title);

#endif

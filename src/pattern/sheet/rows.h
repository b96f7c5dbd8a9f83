/* Splits CSV and TSV text into rows and cells. Text with quoted cells is parsed by libcsv. */
#ifndef KMPSCAN_PATTERN_SHEET_ROWS_H
#define KMPSCAN_PATTERN_SHEET_ROWS_H

#include "base/buffer.h"

/* This is Excel's limit. */
enum { SHEET_MAX_COLUMNS = 16384 };

/* Blanks around an unquoted cell are dropped, unless the separator is a tab. */
struct sheet {
    struct slice text;   /* with LF line ends and no NULs */
    uint64_t first_line; /* the number of the text's first line in its file */
    uint8_t separator;
    bool quoting; /* false: a quote is a character like any other */
};

struct sheet_row {
    uint64_t line;
    size_t width;      /* cells in all */
    size_t used_width; /* cells up to the last that is not blank */
    const struct slice *cells;
};

enum sheet_end { SHEET_FINISHED, SHEET_STOPPED, SHEET_BAD_QUOTE, SHEET_TOO_WIDE, SHEET_NO_MEMORY };

struct sheet_outcome {
    enum sheet_end end;
    uint64_t line; /* where the last row began */
};

/* A visitor returns false to stop. The row is valid only during the call. */
typedef bool sheet_visitor(const struct sheet_row *row, void *context);

/* Visits every row that is not blank. */
struct sheet_outcome sheet_visit(const struct sheet *sheet, sheet_visitor *visit, void *context);

/* A cell beyond the row's width is empty. */
static inline struct slice sheet_cell(const struct sheet_row *row, size_t column) {
    return column < row->width ? row->cells[column] : (struct slice){(const uint8_t *)"", 0};
}

#endif

/* Where a sheet keeps its header, names and patterns, judged from its first rows. */
#ifndef KMPSCAN_PATTERN_SHEET_HEADER_H
#define KMPSCAN_PATTERN_SHEET_HEADER_H

#include "pattern/sheet/rows.h"

#define SHEET_NO_COLUMN SIZE_MAX

struct sheet_layout {
    uint64_t header_line;  /* 0: there is no header */
    size_t name_column;    /* SHEET_NO_COLUMN: patterns are named by their text */
    size_t pattern_column; /* SHEET_NO_COLUMN: the header marks none, or several */
    size_t width;          /* of the header, else of the narrowest row with several cells */
    bool doubtful_header;  /* the header could be data, or the first row of data a header */
    uint64_t split_rows;   /* rows with several cells: above the header, else of those seen */
    uint64_t rows;         /* the same, whatever their cells */
    size_t first_cell_length;
    bool out_of_memory;
};

struct sheet_layout sheet_layout_find(const struct sheet *sheet);

/* "sequence" or "Pattern", as opposed to "probe" or "Target sequence". */
bool sheet_title_is_sure_word(struct slice title);

/* Any of those, but not "Recognition site". */
bool sheet_title_means_patterns(struct slice title);

#endif

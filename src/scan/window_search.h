/* Searches the records of one window, and turns the matcher's hits into rows. */
#ifndef KMPSCAN_SCAN_WINDOW_SEARCH_H
#define KMPSCAN_SCAN_WINDOW_SEARCH_H

#include "scan/circle.h"
#include "scan/early_filter.h"
#include "scan/narrow_search.h"

/* Set the first two members, initialise the filter, and zero the rest. */
struct window_search {
    const struct search_setup *setup;
    const struct window *window;
    struct early_filter filter;
    struct error *error; /* the error of the call in progress */

    struct row_writer rows;
    uint64_t rows_offset; /* where the piece's rows begin in the spool */
    bool file_written;    /* the spool has the name of the current file */
    struct circle circle;

    /* These describe the current record of the window. */
    size_t record;
    size_t record_start, record_end;
    bool record_written; /* its name need not be spooled any more */
    struct row_context context;

    size_t searched_at; /* where in the window the matcher's text begins */
    struct narrow_search narrow;
    struct buffer site; /* scratch for row_complete */
};

/* Makes the window's record with this index the current one. */
void window_search_set_record(struct window_search *search, size_t index);
/* Ends the current record, and makes a later one the current one. */
void window_search_advance(struct window_search *search, size_t index);
/* Ends the current record, which releases the row that --best has held back. */
void window_search_end_record(struct window_search *search);
/* Spools the names of the current file and record. */
void window_search_write_origin(struct window_search *search);

/* Searches the starts from `from` up to `to`. The first record must be the current one. */
MUST_USE bool window_search_run(struct window_search *search, size_t from, size_t to,
                                bool last_has_ended);
void window_search_free(struct window_search *search);

#endif

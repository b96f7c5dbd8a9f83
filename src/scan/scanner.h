/* Scans pieces, one after another. The record readers fill the scanner's window, and the scanner
 * turns each piece into rows and a segment. */
#ifndef KMPSCAN_SCAN_SCANNER_H
#define KMPSCAN_SCAN_SCANNER_H

#include "scan/segment.h"
#include "scan/window_search.h"

/* These give a bound on the length of any record, to tell whether a pattern can hit at all. */
struct record_lengths {
    uint64_t longest_whole; /* within one piece; it stops growing once every needle fits */
    uint64_t across_seams;  /* the sum over the parts of all other records */
};

struct scanner {
    const struct search_setup *setup;
    struct window window;
    struct window_search search;
    struct record_lengths lengths;

    /* These describe the current piece. */
    uint64_t unit;
    struct spool *index;
    struct segment_facts facts;
    struct buffer head; /* the piece's first symbols, if it begins within a record */
    bool drained;       /* the window has been searched and emptied at least once */
    size_t resume_at;   /* the first start in the window that has not been searched */
};

/* The scanner must not move afterwards. Free it whether this succeeds or not. */
MUST_USE bool scanner_init(struct scanner *scanner, const struct search_setup *setup,
                           size_t block_size, struct error *error);
void scanner_free(struct scanner *scanner);

/* The piece's rows go to `rows`, and its segment to `index`. */
void scanner_begin_piece(struct scanner *scanner, uint64_t unit, struct spool *rows,
                         struct spool *index);
/* Searches the rest and writes the segment. `broken_off` says that damage ended the piece. */
MUST_USE bool scanner_end_piece(struct scanner *scanner, const struct reading *reading,
                                bool broken_off, struct error *error);

#endif

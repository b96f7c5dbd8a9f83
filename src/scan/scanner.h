/* Turns each piece that passes through a window into rows and a segment. */
#ifndef KMPSCAN_SCAN_SCANNER_H
#define KMPSCAN_SCAN_SCANNER_H

#include "scan/best_hit.h"
#include "scan/excerpts.h"
#include "scan/extractor.h"
#include "scan/segment.h"

struct scanner {
    struct search_setup setup;
    struct window window;
    struct row_writer rows;
    struct spool *index;
    struct error *error; /* of the drain in progress */

    /* With --count or --max-hits: the piece's hits of each pattern, and the patterns with any. */
    uint64_t *counts;
    struct buffer counted;
    /* With --max-hits: the same over all pieces, and how many patterns have enough. */
    uint64_t *totals;
    uint32_t patterns_at_limit;

    struct extractor extractor;
    struct best_hit best;
    struct excerpts excerpts;
    /* With --circular: the first symbols of the record at hand; its end joined to them; and the end
     * of the record that the piece continues. */
    struct buffer opening, joined, closing;

    /* The piece so far. */
    struct circle_facts circle;
    struct segment_facts facts;
    struct buffer head;
    bool drained;
    size_t resume_at;   /* the first start in the window that has not been searched */
    size_t searched_at; /* where in the window the matcher's text begins */
    bool file_written;

    /* The window's record at hand. */
    size_t record;
    size_t record_start, record_end;
    bool record_written;
    struct row_context context;
};

/* The scanner must stay where it is. Free it whether this succeeds or not. */
MUST_USE bool scanner_init(struct scanner *scanner, const struct search_setup *setup,
                           size_t block_size, struct error *error);
void scanner_free(struct scanner *scanner);

/* Whether the hits so far fill every pattern's --max-hits. */
static inline bool scanner_has_enough(const struct scanner *scanner) {
    return scanner->totals &&
           scanner->patterns_at_limit == scanner->setup.matcher->tables->needles.pattern_count;
}
void scanner_forget_totals(struct scanner *scanner);

void scanner_begin_piece(struct scanner *scanner, uint64_t unit, struct spool *rows,
                         struct spool *index);
/* `broken_off` says that a failure ended the piece. */
MUST_USE bool scanner_end_piece(struct scanner *scanner, const struct reading *reading,
                                bool broken_off, struct error *error);

#endif

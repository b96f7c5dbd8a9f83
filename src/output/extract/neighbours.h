/* Tells a rank what it must know to write its part of a record that it shares with other ranks.
 *
 * Each rank sums up the end of its rows for the later ranks, and their beginning for the earlier
 * ones. Both summaries combine associatively, as a prefix scan needs. An empty one has no rows. */
#ifndef KMPSCAN_OUTPUT_EXTRACT_NEIGHBOURS_H
#define KMPSCAN_OUTPUT_EXTRACT_NEIGHBOURS_H

#include "result/select/selector.h"

/* Consecutive lines that have hits. A record without lines counts as line 1. */
struct line_interval {
    uint64_t first, last;
};

static inline struct line_interval intervals_take(struct slice *intervals) {
    struct line_interval interval;
    slice_take(intervals, &interval, sizeof interval);
    return interval;
}

static inline struct line_interval interval_of_row(const struct row *row) {
    return (struct line_interval){max_u64(row->line, 1), max_u64(row->line, 1)};
}

/* How much of a record's text has been passed. */
struct progress_in_record {
    uint32_t kind; /* bits such as RECORD_HAS_LINES */
    bool opened;   /* the record starts within the rows that are summed up */
    bool in_line;  /* the last text did not end with a line end */
    uint64_t line; /* the line of the text's last byte, or 0 if there is no text */
    uint64_t symbols;
};

void progress_pass_text(struct progress_in_record *progress, const struct kept_text *text);

/* Sums up the last record. Its last two intervals are enough to decide on the lines that follow. */
struct ending {
    struct progress_in_record progress;
    struct slice intervals;
};

/* Sums up the record that is open before the rows. The hits at a seam lie in an earlier rank's
 * text, so this has the intervals that start up to the first line of text, and one more. */
struct beginning {
    struct beginning_facts {
        bool complete;                  /* later rows add no interval that matters */
        bool closed;                    /* the record ends here */
        uint64_t first_line, last_line; /* of its text; 0: there is none */
    } facts;
    struct slice intervals;
};

/* Encodes both summaries of the reader's rows, and frees the reader. */
MUST_USE bool neighbours_summarise(struct selector *reader, struct buffer *beginning,
                                   struct buffer *ending, struct error *error);
void endings_combine(struct slice earlier, struct slice later, struct buffer *combined);
void beginnings_combine(struct slice earlier, struct slice later, struct buffer *combined);
struct ending ending_of(struct slice encoded);
struct beginning beginning_of(struct slice encoded);

#endif

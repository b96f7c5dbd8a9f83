/* What a rank must know of the others to write its part of a record that it shares with them.
 *
 * Both summaries combine associatively. An ending goes forwards, to the ranks after; a beginning
 * goes backwards. An empty encoding stands for no rows at all. */
#ifndef KMPSCAN_OUTPUT_EXTRACT_NEIGHBOURS_H
#define KMPSCAN_OUTPUT_EXTRACT_NEIGHBOURS_H

#include "result/select/selector.h"

/* Consecutive lines that have hits. A record without lines counts as line 1. */
struct streak {
    uint64_t first, last;
};

/* Adds to an array of streaks, in order, and joins those that touch. */
void streaks_add(struct buffer *streaks, struct streak added);

static inline struct streak streak_of_row(const struct row *row) {
    return (struct streak){max_u64(row->line, 1), max_u64(row->line, 1)};
}

/* How far the text of a record has come. */
struct progress_in_record {
    uint32_t kind;
    bool opened;   /* in the rows that this stands for */
    bool in_line;  /* the last text did not end with a line end */
    uint64_t line; /* of its last byte; 0: there is none */
    uint64_t symbols;
};

void progress_pass_text(struct progress_in_record *progress, const struct kept_text *text);

/* Of the last record. Its last two streaks tell all about the lines at the end. */
struct ending {
    struct progress_in_record progress;
    struct slice streaks;
};

/* Of the record that is open before the rows. A seam's hits lie in earlier text, so this has the
 * streaks that start up to the first line of text, and one more. */
struct beginning {
    struct beginning_facts {
        bool complete;                  /* later rows add no streak that matters */
        bool closed;                    /* the record ends here */
        uint64_t first_line, last_line; /* of its text; 0: there is none */
    } facts;
    struct slice streaks;
};

/* Reads all the rows, and frees the reader. */
MUST_USE bool neighbours_summarise(struct selector *reader, struct buffer *beginning,
                                   struct buffer *ending, struct error *error);
void endings_combine(struct slice earlier, struct slice later, struct buffer *combined);
void beginnings_combine(struct slice earlier, struct slice later, struct buffer *combined);
struct ending ending_of(struct slice encoded);
struct beginning beginning_of(struct slice encoded);

#endif

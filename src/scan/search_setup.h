/* The search setup is what the scanner and the stitch both know of a job. Above all it says how
 * many symbols are needed around a hit's start, and so how a record is shared out at a seam.
 *
 * A hit belongs to whoever owns its start. A piece owns the starts for which it has both the left
 * and the right context. The other starts belong to the seams.
 *
 *     |<- left context ->|<----- the piece's own starts ----->|<- right context ->|
 *     |<----------- head ----------->|               |<----------- tail --------->|
 *
 * The head and the tail are kept for the stitch. Each is a halo: as long as both contexts. */
#ifndef KMPSCAN_SCAN_SEARCH_SETUP_H
#define KMPSCAN_SCAN_SEARCH_SETUP_H

#include "corpus/record/kernels.h"
#include "corpus/window.h"
#include "match/matcher.h"
#include "result/spec.h"
#include "scan/condition.h"

/* This is a part of a record, with all that the rows of its hits need. */
struct row_context {
    struct slice text;
    uint64_t position; /* the position of the text's first symbol in the record */
    bool has_lines;
    size_t counted; /* an index into the text, which only moves forward */
    uint64_t lines; /* the number of line ends before that index */
};

/* This describes a window whose hits have been found, for a window_sink. */
struct searched_window {
    const struct window *window;
    uint64_t unit;
    bool begins_piece;
    struct row_context first;  /* the context of its first record */
    size_t searched;           /* all starts before this one have been searched */
    bool last_has_ended;       /* its last record is complete */
    uint64_t first_record_end; /* the sink sets this to the spool's length after that record */
};

/* A sink replaces the scanner's own spooling, for `extract`, which needs text as well as rows. It
 * gets a window's rows in order, each with the index of its record, and then the window. */
struct window_sink {
    void (*take_row)(struct window_sink *sink, size_t record, const struct row *row);
    bool (*take_window)(struct window_sink *sink, struct searched_window *searched,
                        struct row_writer *rows, struct error *error);
};

struct search_setup {
    struct matcher *matcher; /* NULL for `pack`, which spools the symbols and searches nothing */
    const struct needles *needles;
    const struct record_kernels *kernels;
    struct hit_condition condition;
    struct select_rules select;
    struct window_sink *sink; /* NULL if rows are all that is spooled */
    unsigned fields;          /* what rows hold, as bits of enum row_field */
    bool count_only;
    bool filters_early;   /* see early_filter.h; only tests switch this off */
    bool merges_records;  /* the result is counts that do not tell a file's records apart */
    size_t overlap;       /* the longest needle's length less one, known as m - 1 */
    size_t lookbehind;    /* how many symbols before a hit the matcher must see */
    size_t left_context;  /* the most that the matcher, the condition or the row needs there */
    size_t right_context; /* the overlap plus the condition's right margin */
    size_t lookahead;     /* how many bytes from a hit's start the column `text` needs */
};

struct search_setup search_setup_for(struct matcher *matcher, const struct record_kernels *kernels,
                                     const struct result_spec *spec,
                                     struct hit_condition condition);

/* Returns whether the scan itself applies --starts and --best to a record. It cannot if the record
 * is `continued` from an earlier piece, since the positions in it are not known yet. */
static inline bool search_setup_selects_early(const struct search_setup *setup, bool continued) {
    return setup->filters_early && !(continued && has_record_rules(&setup->select));
}

/* Returns the number of symbols that a seam needs from each side. */
static inline size_t search_setup_halo(const struct search_setup *setup) {
    return setup->left_context + setup->right_context;
}

/* Returns whether rows or the condition need the text at a seam. If so, the tail is sent along with
 * the strategy's own message. */
static inline bool search_setup_needs_text(const struct search_setup *setup) {
    return setup->fields & (FIELD_MATCHED | FIELD_SITE | FIELD_LINE | FIELD_TEXT) ||
           setup->condition.holds;
}

/* Counts the line ends up to `index` in the context, if rows have lines. */
void row_context_count_lines(const struct search_setup *setup, struct row_context *context,
                             size_t index);

/* Begins the row of a hit that starts at `index` in the context, with what the selector needs. */
static inline struct row row_of_hit(const struct row_context *context, size_t index,
                                    const struct hit *hit) {
    return (struct row){.start = context->position + index,
                        .needle = hit->needle,
                        .length = hit->length,
                        .mismatches = hit->mismatches,
                        .matched = slice_before(slice_from(context->text, index), hit->length)};
}

/* Fills in the row's other fields. Its `site` may then point into `scratch`, where a failed
 * allocation shows. If the record has lines, the row must start in the context. */
void row_complete(const struct search_setup *setup, struct row_context *context, struct row *row,
                  struct buffer *scratch);

#endif

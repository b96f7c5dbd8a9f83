/* What a search needs around each hit, and so how a record is shared out at a seam.
 *
 * A hit belongs to whoever owns its start. A piece owns the starts from `lead` symbols after its
 * beginning to `trail` symbols before its end. The rest belong to the seams.
 *
 *     |<- lead ->|<------- the piece's own starts ------->|<- trail ->|
 *     |<- head: an edge ---->|                |<- tail: an edge ----->|
 *
 * The head and the tail are kept for the stitch. */
#ifndef KMPSCAN_SCAN_SEARCH_SETUP_H
#define KMPSCAN_SCAN_SEARCH_SETUP_H

#include "corpus/record/kernels.h"
#include "corpus/window.h"
#include "match/matcher.h"
#include "result/spec.h"
#include "scan/condition.h"

/* A part of a record, with all the context that the rows of its hits need. */
struct row_context {
    struct slice text;
    uint64_t position; /* of the text's first symbol */
    bool has_lines;
    size_t counted; /* an index into the text, which only moves forward */
    uint64_t lines; /* the number of line ends before that index */
};

/* A window whose hits have been found. */
struct searched_window {
    const struct window *window;
    uint64_t unit;
    bool begins_piece;
    struct row_context first; /* of its first record */
    size_t searched;          /* all starts before this one have been searched */
    bool last_has_ended;
    uint64_t first_record_end; /* the sink sets this to the spool's length after that record */
};

/* Takes the place of the scanner's own spooling, for a command that needs text as well as rows. It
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
    unsigned fields;          /* of the rows: bits of enum row_field */
    bool count_only;
    bool filters_early;   /* only tests switch this off */
    bool merges_records;  /* counts that ignore records: only a file's first is named */
    size_t overlap;       /* the longest pattern's length, less one */
    size_t lookbehind;    /* symbols before a hit that the matcher itself must see */
    size_t left_context;  /* the same for the matcher, the condition and the row together */
    size_t right_context; /* the reach and the condition's right margin */
    size_t lookahead;     /* bytes from a hit's start that only the row needs */
};

struct search_setup search_setup_for(struct matcher *matcher, const struct record_kernels *kernels,
                                     const struct result_spec *spec,
                                     struct hit_condition condition);

/* Whether the scan applies the record rules to a record. --starts needs the positions in it, which
 * are not known yet if it is `continued` from an earlier piece. */
static inline bool search_setup_selects_early(const struct search_setup *setup, bool continued) {
    return setup->filters_early && !(continued && has_record_rules(&setup->select));
}

/* An edge is the number of symbols that a seam needs from each side. */
static inline size_t search_setup_halo(const struct search_setup *setup) {
    return setup->left_context + setup->right_context;
}

/* Whether rows or the condition need the text at a seam. If so, the tail is sent along with the
 * strategy's own message. */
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

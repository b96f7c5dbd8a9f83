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
#include "match/matcher.h"
#include "result/spool/rows.h"
#include "scan/accept.h"

struct search_setup {
    struct matcher *matcher; /* NULL: symbols are packed, not searched */
    const struct record_kernels *kernels;
    struct hit_condition condition;
    unsigned fields; /* bits of enum row_field */
    struct extraction extraction;
    bool count_only;
    bool pools_records; /* the result does not tell a file's records apart */
    uint64_t max_hits;
    size_t reach;      /* the longest pattern, less one */
    size_t lookbehind; /* symbols before a hit that the matcher itself must see */
    size_t lead;       /* the same for the matcher, the condition and the row together */
    size_t trail;      /* the reach and the condition's right margin */
    size_t lookahead;  /* bytes from a hit's start that only the row needs */
};

struct search_setup search_setup_for(struct matcher *matcher, const struct record_kernels *kernels,
                                     const struct result_spec *spec,
                                     struct hit_condition condition);

/* The symbols that a seam needs from each side. */
static inline size_t search_setup_edge(const struct search_setup *setup) {
    return setup->lead + setup->trail;
}

/* Whether the strategy's state is not enough at a seam, so that the tail travels with it. */
static inline bool search_setup_needs_text(const struct search_setup *setup) {
    return setup->fields & FIELDS_FROM_TEXT || setup->condition.holds;
}

/* A part of a record, with all the context that its hits' rows need. */
struct row_context {
    struct slice text;
    uint64_t position; /* of the text's first symbol */
    bool has_lines;
    size_t counted; /* an index into the text, which only moves forward... */
    uint64_t lines; /* ...and the line ends before it */
};

void row_context_count_lines(const struct search_setup *setup, struct row_context *context,
                             size_t index);
/* For row_write. */
void row_write_fields(const struct search_setup *setup, struct row_context *context, size_t index,
                      const struct hit *hit, struct row_writer *writer);

/* Writes the row of a hit that starts at `index` in the context. */
static inline void row_write(const struct search_setup *setup, struct row_context *context,
                             size_t index, const struct hit *hit, struct row_writer *writer) {
    rows_write_hit(writer, hit->needle, context->position + index);
    if (setup->fields)
        row_write_fields(setup, context, index, hit, writer);
}

#endif

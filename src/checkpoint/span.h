/* Spans are the finished stretches of the corpus, from which checkpoints and results are made. */
#ifndef KMPSCAN_CHECKPOINT_SPAN_H
#define KMPSCAN_CHECKPOINT_SPAN_H

#include "corpus/catalogue.h"
#include "scan/segment.h"

/* A position in the corpus, in stored bytes. A unit's end is written as offset 0 of the next. */
struct position {
    uint64_t unit, offset;
};

struct stored_extent {
    uint64_t offset, length, checksum;
};

/* Consecutive segments that one rank has finished. Checkpoints hold this struct. */
struct span {
    struct position from, to;
    uint64_t run, rank;               /* whose spools hold it */
    struct stored_extent rows, index; /* its parts of the spool of rows and that of segments */
    uint64_t bytes;                   /* decoded */
};

/* Returns a number below, at or above zero, as strcmp does. */
int compare_positions(struct position left, struct position right);
static inline struct position position_of(struct piece piece) {
    return (struct position){piece.unit, piece.begin};
}

/* Returns the position after a piece that ends at this offset of the unit. */
struct position position_after(const struct catalogue *catalogue, uint64_t unit, uint64_t end);

/* Sorts by start an array of spans, or of larger items that begin with one. */
void spans_sort(struct buffer *items, size_t item_size);
/* Sorts the spans, and drops any that overlaps an earlier one. */
void spans_order(struct buffer *spans);

#define NO_UNIT UINT64_MAX

/* Reads a span's segments in order. Free `index.store` afterwards. */
struct span_reader {
    struct spool_reader index;
    uint64_t unit; /* of the segment that was read last */
    bool has_begun;
};

struct span_reader span_reader_for(const struct span *span, const struct spool *index);
/* Returns false at the end, and on failure. */
MUST_USE bool span_read(struct span_reader *reader, struct segment *segment, struct error *error);

/* Says which of a span's segments are usable. A segment that is no possible piece of its unit, such
 * as a part of a file that is no longer split, never is. */
struct segment_filter {
    const struct catalogue *catalogue;
    bool (*accepts)(void *context, const struct unit *unit, const struct segment *segment);
    void *context; /* for `accepts`, which is a further test or NULL */
};

/* Appends the usable parts of the span, as spans without checksums. */
MUST_USE bool span_filter(const struct span *span, const struct spool *index,
                          const struct segment_filter *filter, struct buffer *parts,
                          struct error *error);

#endif

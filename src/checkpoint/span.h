/* Stretches of the corpus that are finished. */
#ifndef KMPSCAN_CHECKPOINT_SPAN_H
#define KMPSCAN_CHECKPOINT_SPAN_H

#include "corpus/catalogue.h"
#include "scan/segment.h"

/* A unit's end is offset 0 of the next. */
struct position {
    uint64_t unit;
    uint64_t offset;
};

struct stored_extent {
    uint64_t offset, length;
    uint64_t checksum;
};

/* Consecutive pieces that one rank has finished. Marks hold this struct. */
struct span {
    struct position from, to;
    uint64_t run, rank; /* whose spools hold it */
    struct stored_extent rows, index;
    uint64_t bytes;
};

/* Below, at or above zero, as strcmp. */
int compare_positions(struct position left, struct position right);
/* Where a piece that ends at this offset of the unit leaves off. */
struct position position_after(const struct catalogue *catalogue, uint64_t unit, uint64_t end);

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

/* Says which of a span's segments still count. A segment that is no possible piece of its unit,
 * such as a part of a file that is no longer split, never does. */
struct segment_filter {
    const struct catalogue *catalogue;
    /* A further test, or NULL. */
    bool (*counts)(void *context, const struct unit *unit, const struct segment *segment);
    void *context;
};

/* Appends the parts of the span that count, as spans without checksums. */
MUST_USE bool span_filter(const struct span *span, const struct spool *index,
                          const struct segment_filter *filter, struct buffer *parts,
                          struct error *error);

#endif

/* Stretches of the corpus that are finished. */
#ifndef KMPSCAN_CHECKPOINT_SPAN_H
#define KMPSCAN_CHECKPOINT_SPAN_H

#include "corpus/catalogue.h"
#include "result/spool/spool.h"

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

/* Which of a span's segments still count. One that is no piece of its unit as the catalogue has it
 * now, such as a part of a file that is no longer split, never does. */
struct sifting {
    const struct catalogue *catalogue;
    bool drop_damaged;
    /* The catalogue's number for one of the span's units, or NO_UNIT. NULL: the same. */
    uint64_t (*renumber)(void *context, uint64_t unit);
    void *context;
    /* Whether a segment of the unit that has these findings may count. NULL: any may. */
    bool (*vouch)(void *context, const struct unit *unit, struct slice findings);
};

/* Appends the parts of the span that count. They have no checksums. */
MUST_USE bool span_sift(const struct span *span, const struct spool *index,
                        const struct sifting *sifting, struct buffer *parts, struct error *error);

#endif

/* Joins a rank's segments to each other and to its neighbours', into one ordered list of rows.
 *
 * The first segment that is long enough to hide all that precedes it is the range's barrier. What
 * follows the barrier's head, the message to the next rank included, depends on no other rank and
 * is done first. A range without a barrier must wait for its predecessor's message. */
#ifndef KMPSCAN_SCAN_STITCH_H
#define KMPSCAN_SCAN_STITCH_H

#include "scan/seam/seam.h"
#include "scan/seam_state.h"

/* Consecutive segments of one pair of spools. */
struct segment_list {
    struct extent index;
    const struct spool *rows;
};

/* Set the first group and zero the rest. */
struct stitch {
    const struct search_setup *setup;
    const struct seam_strategy *strategy;
    const struct buffer *lists; /* struct segment_list */
    struct spool *seam_rows;

    struct buffer extents;       /* the result: struct extent */
    struct buffer damage;        /* strings, in pairs of file and cause */
    uint64_t bytes_after_damage; /* of the extents: those that follow the first */
    struct buffer findings;
    /* uint64_t: the units that must be read whole: a piece began at bytes that only look like a
     * frame, or its reader has said so. */
    struct buffer unsplittable_units;
    bool message_is_early;
    struct buffer message; /* for the next rank; without a barrier, set by stitch_finish */
    uint64_t straddling_hits;
    uint64_t symbols_scanned;
};

/* The encoded state after the range, as if it stood alone. */
MUST_USE bool stitch_summarise(struct stitch *stitch, struct buffer *summary, struct error *error);
/* Both take the combined summaries of the earlier ranks, and are called in this order. */
MUST_USE bool stitch_begin(struct stitch *stitch, struct slice before, struct error *error);
MUST_USE bool stitch_finish(struct stitch *stitch, struct slice before, struct slice message,
                            struct error *error);
void stitch_free(struct stitch *stitch);

#endif

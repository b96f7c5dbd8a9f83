/* The stitch finds the hits at seams, and merges them into a rank's ordered list of rows.
 *
 * Each rank sends the next one a message about the end of its range. No hit can cross a segment
 * that is at least a halo long (see search_setup.h) or in which a record ends. If a range has such
 * a segment, its message depends on no other rank and is sent early. Otherwise the rank must wait
 * for its predecessor's message. */
#ifndef KMPSCAN_SCAN_STITCH_H
#define KMPSCAN_SCAN_STITCH_H

#include "corpus/catalogue.h"
#include "scan/seam/seam.h"
#include "scan/seam_state.h"

/* These are consecutive segments in an index, and the spool that holds their rows. */
struct segment_list {
    struct extent index;
    const struct spool *rows;
};

/* Set the first five members and zero the rest. */
struct stitch {
    const struct search_setup *setup;
    const struct seam_strategy *strategy;
    const struct buffer *lists; /* struct segment_list */
    struct spool *seam_rows;
    const struct catalogue *catalogue; /* NULL unless rows need the names of their corpora */

    struct buffer extents;       /* the result: struct extent */
    struct buffer damage;        /* strings, in pairs of file and cause */
    uint64_t bytes_after_damage; /* how many bytes of the extents follow the first damage */
    struct buffer findings;
    /* These units (uint64_t) must be scanned again in one piece, because a piece began at bytes
     * that only look like a compressed frame, or because their reader has said so. */
    struct buffer unsplittable_units;
    bool message_is_early;    /* stitch_begin has made the message, and not stitch_finish */
    struct buffer message;    /* the message for the next rank */
    uint64_t straddling_hits; /* how many hits have symbols on both sides of a seam */
    uint64_t symbols_scanned;
};

/* Gives the encoded seam state of this range alone. */
MUST_USE bool stitch_summarise(struct stitch *stitch, struct buffer *summary, struct error *error);
/* `before` is the combined summaries of the earlier ranks. The first function does all that needs
 * no message, and the second takes the predecessor's message and does the rest. */
MUST_USE bool stitch_begin(struct stitch *stitch, struct slice before, struct error *error);
MUST_USE bool stitch_finish(struct stitch *stitch, struct slice before, struct slice message,
                            struct error *error);
void stitch_free(struct stitch *stitch);

#endif

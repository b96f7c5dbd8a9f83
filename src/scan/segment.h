/* A scanned piece: where its rows are, and all that its seams will need. Segments are kept in an
 * index spool, so that a later run can stitch them as well as this one. */
#ifndef KMPSCAN_SCAN_SEGMENT_H
#define KMPSCAN_SCAN_SEGMENT_H

#include "corpus/reading.h"
#include "result/spool/spool.h"
#include "scan/circle.h"

/* Checkpoints hold this struct, so a change needs a new checkpoint version. */
struct segment_facts {
    struct piece piece;
    uint64_t rows_offset, rows_length;
    uint64_t first_frame, next_frame;
    uint64_t symbols, lines; /* of the last record, within the piece */
    uint32_t head_symbols, tail_symbols;
    uint32_t kind;  /* of the last record */
    uint32_t flags; /* bits of enum segment_flag */
};

enum segment_flag {
    SEGMENT_CONTINUES = 1,  /* its first record began earlier */
    SEGMENT_ONE_RECORD = 2, /* its last record is its first */
    SEGMENT_LEAVES_OPEN = 4,
    SEGMENT_FRAMED = 8,
    SEGMENT_BROKEN_OFF = 16,   /* damage ended it early: the rest of its unit does not count */
    SEGMENT_UNSPLITTABLE = 32, /* its reader found that the unit must be read whole */
    SEGMENT_HAS_SUMS = 64,     /* a part of plain gzip */
    SEGMENT_HAS_CIRCLE = 128,
};

/* What the stitch needs for --circular; see struct circle. */
struct circle_part {
    struct circle_end end;
    struct slice last_symbols, first_symbols;
};

struct segment {
    struct segment_facts facts;
    /* The symbols next to each seam, followed by lookahead for the rows. */
    struct slice head, tail;
    struct slice file, record; /* of the last record, where that is left open and began here; also
                                  where a shared member ends */
    struct slice damage;       /* strings, in pairs of file and cause */
    uint64_t bytes;            /* decoded */
    struct member_sums sums;   /* with SEGMENT_HAS_SUMS */
    struct circle_part circle; /* with SEGMENT_HAS_CIRCLE */
    struct slice findings;
};

void segment_write(const struct segment *segment, struct spool *index);
/* The slices are valid until the next read. */
MUST_USE bool segment_read(struct spool_reader *index, struct segment *segment,
                           struct error *error);

#endif

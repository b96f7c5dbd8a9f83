/* A segment describes a scanned piece: where its rows are, and all that its seams will need.
 * Segments are kept in a spool, the index, so that a later run can stitch them too. */
#ifndef KMPSCAN_SCAN_SEGMENT_H
#define KMPSCAN_SCAN_SEGMENT_H

#include "corpus/reading.h"
#include "result/spool/spool.h"
#include "scan/circle.h"

/* Checkpoints hold this struct, so a change needs a new checkpoint version. */
struct segment_facts {
    struct piece piece;
    uint64_t rows_offset, rows_length;
    uint64_t first_frame, next_frame; /* with SEGMENT_FRAMED, where decoding began and stopped */
    uint64_t symbols, lines;          /* how many the last record has in the piece */
    uint32_t head_symbols, tail_symbols;
    uint32_t kind;  /* the last record's kind, as in struct origin */
    uint32_t flags; /* bits of enum segment_flag */
};

enum segment_flag {
    SEGMENT_CONTINUES = 1,     /* its first record began earlier */
    SEGMENT_ONE_RECORD = 2,    /* its last record is its first */
    SEGMENT_LEAVES_OPEN = 4,   /* its last record goes on in the next piece */
    SEGMENT_FRAMED = 8,        /* its file is compressed in frames that decode alone */
    SEGMENT_BROKEN_OFF = 16,   /* damage ended it early: the rest of its unit does not count */
    SEGMENT_UNSPLITTABLE = 32, /* its reader found that the unit must be read whole */
    SEGMENT_HAS_SUMS = 64,     /* it has a part of a gzip member, and checksums for that */
    SEGMENT_HAS_CIRCLE = 128,  /* it was scanned under --circular */
};

/* This is what a segment keeps of a struct circle. */
struct circle_part {
    struct circle_end end;
    struct slice last_symbols, first_symbols;
};

struct segment {
    struct segment_facts facts;
    /* These are the symbols next to each seam, followed by the lookahead for the column `text`. */
    struct slice head, tail;
    /* These name a last record that begins here and goes on. `file` is also set if a gzip member
     * ends here, for the message about a wrong checksum. */
    struct slice file, record;
    struct slice damage;       /* strings, in pairs of file and cause */
    uint64_t bytes;            /* the piece's length after decoding */
    struct member_sums sums;   /* with SEGMENT_HAS_SUMS */
    struct circle_part circle; /* with SEGMENT_HAS_CIRCLE */
    struct slice findings;
};

void segment_write(const struct segment *segment, struct spool *index);
/* The segment's slices are valid until the next read. */
MUST_USE bool segment_read(struct spool_reader *index, struct segment *segment,
                           struct error *error);

#endif

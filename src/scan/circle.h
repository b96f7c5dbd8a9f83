/* --circular: a record's end is followed by its beginning, so hits may cross the origin. Where one
 * piece holds the whole record, it searches the two joined. Otherwise the end becomes one more
 * seam, which the stitch searches with what the pieces have kept here. */
#ifndef KMPSCAN_SCAN_CIRCLE_H
#define KMPSCAN_SCAN_CIRCLE_H

#include "base/buffer.h"

/* Where a record that began in an earlier piece ends in this one. Checkpoints hold this struct. */
struct circle_end {
    uint64_t exists;
    uint64_t symbols, lines; /* of the record, within this piece */
    uint64_t rows_length;    /* the bytes of the piece's rows that belong to the record */
};

/* What a piece keeps for the stitch. */
struct circle {
    struct circle_end end;
    struct buffer last_symbols;  /* of the record that has that end */
    struct buffer first_symbols; /* that the piece has of its current record */
    struct buffer joined;        /* scratch */
};

/* A hit across the origin may not go round more than once. */
static inline bool circle_fits_hit(uint64_t record_length, uint32_t hit_length) {
    return hit_length <= record_length;
}

#endif

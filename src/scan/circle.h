/* Under --circular a record's end is followed by its beginning, so a hit may wrap round. If one
 * piece holds the whole record, the scanner searches the end and the beginning joined. Otherwise
 * the end becomes one more seam, which the stitch searches with what the pieces have kept here. */
#ifndef KMPSCAN_SCAN_CIRCLE_H
#define KMPSCAN_SCAN_CIRCLE_H

#include "base/buffer.h"

/* This tells where a record from an earlier piece ends in this one. Checkpoints hold it. */
struct circle_end {
    uint64_t exists;         /* 1 if there is such a record, and else 0 */
    uint64_t symbols, lines; /* how many the record has within this piece */
    uint64_t rows_length;    /* how many bytes of the piece's rows belong to the record */
};

struct circle {
    struct circle_end end;
    struct buffer last_symbols;  /* the last symbols before `end` */
    struct buffer first_symbols; /* the piece's first symbols of its current record */
    struct buffer joined;        /* scratch for a record's end and beginning */
};

/* A hit may not be longer than its record, since it would use a symbol twice. */
static inline bool circle_fits_hit(uint64_t record_length, uint32_t hit_length) {
    return hit_length <= record_length;
}

#endif

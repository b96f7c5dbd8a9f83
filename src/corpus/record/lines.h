/* Goes through a stream line by line, in bounded memory. */
#ifndef KMPSCAN_CORPUS_RECORD_LINES_H
#define KMPSCAN_CORPUS_RECORD_LINES_H

#include "corpus/record/reader.h"

/* Set the first two members and zero the rest. */
struct line_reader {
    struct reading *reading;
    struct stream *stream;
    struct slice block; /* what is left of the last block read */
    struct slice part;  /* the current part of a line, without its line end */
    bool starts_line, ends_line;
    bool ended; /* the stream has ended, and `part` is not valid */
    uint8_t start[256];
};

/* Moves to the next part. A line's first part holds all of it, or at least its first 256 bytes.
 * LF and CR each end a line, and empty lines are passed over. */
MUST_USE bool lines_next(struct line_reader *lines, struct error *error);

#endif

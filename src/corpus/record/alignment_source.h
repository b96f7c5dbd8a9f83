/* Presents a stream to htslib as a file. For a piece of a BAM, it also finds where records start.
 *
 * Nothing marks the start of a BAM record, so a piece takes the first offset that looks like one.
 * The piece before finds the same offset by the same test, and knows whether it is one. */
#ifndef KMPSCAN_CORPUS_RECORD_ALIGNMENT_SOURCE_H
#define KMPSCAN_CORPUS_RECORD_ALIGNMENT_SOURCE_H

#include "corpus/record/reader.h"

#include <htslib/hfile.h>

#define NOT_FOUND UINT64_MAX

/* Set the first two members and zero the rest. Offsets count the bytes given to htslib. */
struct alignment_source {
    struct reading *reading;
    struct stream *stream;
    struct error fault; /* the stream's failure, which htslib sees only as the file's end */
    struct buffer held; /* bytes read from the stream, of which htslib has `held_given` */
    size_t held_given;
    uint64_t offset;     /* the offset of the first held byte */
    uint64_t untested;   /* the next offset beyond the piece to test, or NOT_FOUND so far */
    uint64_t next_start; /* the next piece's first record, or NOT_FOUND so far */
    bool ended;
};

/* Returns NULL for want of memory. In a piece that starts inside a BAM, htslib gets an empty header
 * and then the piece's first record. */
hFILE *alignment_source_open(struct alignment_source *source);

#endif

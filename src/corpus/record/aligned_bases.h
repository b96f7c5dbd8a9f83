/* Sees to it that an aligned read has its true bases. CRAM stores them as differences from a
 * reference, and in any of the formats "=" stands for the reference's base. htslib fills in no "=",
 * and does not check the reference of a CRAM slice that covers several sequences. */
#ifndef KMPSCAN_CORPUS_RECORD_ALIGNED_BASES_H
#define KMPSCAN_CORPUS_RECORD_ALIGNED_BASES_H

#include "corpus/record/reader.h"

#include <htslib/sam.h>

/* This lasts for one piece. Set the first four members and zero the rest. */
struct aligned_bases {
    struct reading *reading;
    struct stream *stream;
    bool is_cram;
    sam_hdr_t *header;      /* NULL in a piece that starts inside a BAM */
    sam_hdr_t *file_header; /* the header that such a piece reads when it first needs one */
    struct buffer checked;  /* a flag for each sequence that has matched the reference */
};

/* Fails if the header describes the sequence with this number otherwise than --reference has it.
 * Without that option, or if it lacks the sequence, there is nothing to compare. */
MUST_USE bool aligned_bases_check(struct aligned_bases *bases, int sequence, struct error *error);

/* Replaces the read's "=" by bases. `complete` tells whether that worked for all of them. */
MUST_USE bool aligned_bases_fill_in(struct aligned_bases *bases, bam1_t *read, bool *complete,
                                    struct error *error);

/* Call this at the end of the piece in any case. It fails if the reference has changed. */
MUST_USE bool aligned_bases_end(struct aligned_bases *bases, struct error *error);

#endif

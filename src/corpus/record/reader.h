/* Record readers: from a stream of decoded bytes to records in the window.
 *
 * A piece may begin and end at any byte. Where that byte does not show what it is part of, the
 * boundary moves forward by a rule that both neighbours apply: the later one skips, and the earlier
 * one reads beyond its end. */
#ifndef KMPSCAN_CORPUS_RECORD_READER_H
#define KMPSCAN_CORPUS_RECORD_READER_H

#include "corpus/reading.h"

/* One record, with lines. `name` is NULL for a file that is nothing but this text. */
MUST_USE bool records_read_text(struct reading *reading, struct stream *stream, const char *name,
                                struct error *error);
MUST_USE bool records_read_fasta(struct reading *reading, struct stream *stream,
                                 struct error *error);
MUST_USE bool records_read_fastq(struct reading *reading, struct stream *stream,
                                 struct error *error);
MUST_USE bool records_read(struct reading *reading, struct stream *stream, enum input format,
                           struct error *error);

/* For the readers: the next block of the stream, empty at its end. */
MUST_USE bool records_next_block(struct reading *reading, struct stream *stream,
                                 struct slice *block, struct error *error);

/* A FASTA or FASTQ header, after its first byte, whose first word gathers in reading->name. */
struct header {
    size_t length;
    bool name_complete;
};

MUST_USE bool records_add_to_header(struct reading *reading, struct header *header,
                                    struct slice part, const char *file, struct error *error);

/* Blanks and the bytes of a UTF-8 byte-order mark, which may precede a header. */
static inline bool records_is_filler(uint8_t byte) {
    return byte <= ' ' || byte == 0xEF || byte == 0xBB || byte == 0xBF;
}

/* For "%.*s": the start of the current record's name. */
#define RECORD_NAME(reading)                                                                       \
    (int)min_u64((reading)->name.length, 200),                                                     \
        (reading)->name.length ? (const char *)(reading)->name.data : ""

#endif

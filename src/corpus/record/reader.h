/* Record readers: from a stream of decoded bytes to records in the window.
 *
 * A piece may begin and end at any byte. Where that byte does not show what it is part of, the
 * boundary moves forward by a rule that both neighbours apply: the later one skips, and the earlier
 * one reads beyond its end. */
#ifndef KMPSCAN_CORPUS_RECORD_READER_H
#define KMPSCAN_CORPUS_RECORD_READER_H

#include "corpus/record/format.h"

/* What the table of record formats refers to. */
record_reader text_read, fasta_read, fastq_read;
bool fasta_sniff(struct slice head), fasta_can_start_anywhere(struct slice head);
bool fastq_sniff(struct slice head);

/* One record, with lines. `name` is NULL for a file that is nothing but this text. */
MUST_USE bool text_read_named(struct reading *reading, struct stream *stream, const char *name,
                              struct error *error);

/* For the readers: up to `*length` bytes and at most a block; none at the stream's end. */
MUST_USE bool records_read_some(struct reading *reading, struct stream *stream, uint8_t *out,
                                size_t *length, struct error *error);
/* The next block of the stream, empty at its end. */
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

/* The first byte that is no filler, or 0. */
uint8_t records_first_letter(struct slice head);

/* For "%.*s": the start of the current record's name. */
#define RECORD_NAME(reading)                                                                       \
    (int)min_u64((reading)->name.length, 200),                                                     \
        (reading)->name.length ? (const char *)(reading)->name.data : ""

#endif

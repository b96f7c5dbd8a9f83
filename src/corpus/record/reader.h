/* Record readers: from a stream of decoded bytes to records in the window.
 *
 * A piece may begin and end at any byte. Where that byte does not show what it is part of, the
 * boundary moves forward by a rule that both neighbours apply: the later one skips, and the earlier
 * one reads beyond its end. */
#ifndef KMPSCAN_CORPUS_RECORD_READER_H
#define KMPSCAN_CORPUS_RECORD_READER_H

#include "corpus/reading.h"

/* What the table of record formats refers to. */
typedef bool record_reader(struct reading *reading, struct stream *stream, struct error *error);
typedef bool head_test(struct slice head);
typedef bool start_test(struct stream *stream, struct slice head);
typedef const char *bases_test(struct slice head);
record_reader text_read, fasta_read, fastq_read, sam_read, bam_read, cram_read, twobit_read,
    genbank_read, embl_read, gff_read;
head_test looks_like_fasta, looks_like_fastq, looks_like_sam, looks_like_bam, looks_like_cram,
    looks_like_twobit, looks_like_genbank, looks_like_embl, looks_like_gff;
start_test fasta_can_start_anywhere, fastq_can_start_anywhere, twobit_can_start_anywhere;
bases_test text_lacks_bases, fasta_lacks_bases, fastq_lacks_bases;

/* FASTA that starts with `first`, a part of the block last read, and goes on in the stream. */
MUST_USE bool fasta_read_rest(struct reading *reading, struct stream *stream, struct slice first,
                              struct error *error);

/* One record, with lines. `name` is NULL for a file that is nothing but this text. */
MUST_USE bool text_read_named(struct reading *reading, struct stream *stream, const char *name,
                              struct error *error);

/* For the readers: up to `*length` bytes and at most a block; none at the stream's end. */
MUST_USE bool records_read_some(struct reading *reading, struct stream *stream, uint8_t *out,
                                size_t *length, struct error *error);
/* The next block of the stream, empty at its end. */
MUST_USE bool records_next_block(struct reading *reading, struct stream *stream,
                                 struct slice *block, struct error *error);

/* A FASTA or FASTQ header, after its first byte, whose first word gathers in reading->name; or all
 * of it, for whole records. */
struct header {
    size_t length;
    bool name_complete;
};

MUST_USE bool records_add_to_header(struct reading *reading, struct header *header,
                                    struct slice part, const char *file, struct error *error);

static inline uint32_t records_kind_of_read(const struct reading *reading) {
    return reading->policy->for_extract ? RECORD_HAS_NAME | RECORD_HAS_QUALITIES : RECORD_HAS_NAME;
}

/* Blanks and the bytes of a UTF-8 byte-order mark, which may precede a header. */
static inline bool records_is_filler(uint8_t byte) {
    return byte <= ' ' || byte == 0xEF || byte == 0xBB || byte == 0xBF;
}

/* Of a sample of sequence: its letters and digits, and how many of them are A, C, G, T, U or N. */
struct base_census {
    size_t symbols, bases;
};

void base_census_add(struct base_census *census, struct slice sequence);
/* For `lacks_bases`. Proteins have about a third. */
const char *base_census_verdict(struct base_census census);

/* For text that programs write, after its end: without a last line end, it has been cut short. */
bool records_check_last_line(struct reading *reading, const struct stream *stream);

/* Ends the piece, because its unit must be read whole by one rank. Returns false. */
bool records_fail_unsplittable(struct reading *reading, const struct stream *stream,
                               struct error *error);

/* The bytes from the first that is no filler. */
struct slice records_skip_filler(struct slice head);

static inline bool records_is_line_end(uint8_t byte) {
    return byte == '\n' || byte == '\r';
}

static inline size_t records_line_length(struct slice text) {
    size_t length = 0;
    while (length < text.length && !records_is_line_end(text.data[length]))
        length++;
    return length;
}

/* For "%.*s": the start of the current record's name. */
#define RECORD_NAME(reading)                                                                       \
    (int)min_u64((reading)->name.length, 200),                                                     \
        (reading)->name.length ? (const char *)(reading)->name.data : ""

#endif

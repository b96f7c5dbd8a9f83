/* Record readers turn a stream of decoded bytes into records in the window.
 *
 * A piece may begin and end at any byte. Where that byte does not show what it is part of, the
 * boundary moves forward by a rule that both neighbours apply: the later one skips, and the earlier
 * one reads beyond its end. */
#ifndef KMPSCAN_CORPUS_RECORD_READER_H
#define KMPSCAN_CORPUS_RECORD_READER_H

#include "corpus/reading.h"

/* The table in format.c refers to these functions, and struct record_format describes them. */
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
/* Returns how to convert a sequence format that has no reader, or NULL for any other head. */
bases_test foreign_format_reason;

/* Reads FASTA that starts with `first`, a part of the last block, and goes on in the stream. */
MUST_USE bool fasta_read_rest(struct reading *reading, struct stream *stream, struct slice first,
                              struct error *error);

/* Reads the stream as one record with lines. `name` is NULL unless it is an HDF5 dataset. */
MUST_USE bool text_read_named(struct reading *reading, struct stream *stream, const char *name,
                              struct error *error);

/* Reads up to `*length` bytes and at most a block, after a heartbeat. A length of 0 is the end. */
MUST_USE bool records_read_some(struct reading *reading, struct stream *stream, uint8_t *out,
                                size_t *length, struct error *error);
/* Reads the next block of the stream, which is empty at its end. */
MUST_USE bool records_next_block(struct reading *reading, struct stream *stream,
                                 struct slice *block, struct error *error);

/* This tracks a FASTA or FASTQ header that arrives in parts, without its '>' or '@'. Its first word
 * gathers in reading->name, or for `extract` all of it does. */
struct header {
    size_t length;
    bool name_complete;
};

MUST_USE bool records_add_to_header(struct reading *reading, struct header *header,
                                    struct slice part, const char *file, struct error *error);

static inline uint32_t records_kind_of_read(const struct reading *reading) {
    return reading->policy->for_extract ? RECORD_HAS_NAME | RECORD_HAS_QUALITIES : RECORD_HAS_NAME;
}

/* "Filler" is what may precede a header: blanks and the bytes of a UTF-8 byte-order mark. */
static inline bool records_is_filler(uint8_t byte) {
    return byte <= ' ' || byte == 0xEF || byte == 0xBB || byte == 0xBF;
}

/* These count a sample's letters and digits, and how many of them are A, C, G, T, U or N. */
struct base_counts {
    size_t symbols, bases;
};

void base_counts_add(struct base_counts *counts, struct slice sequence);
/* Returns a warning if under half are bases, and otherwise NULL. Proteins have about a third. */
const char *base_counts_warning(struct base_counts counts);

/* Call this at the end of a text that programs write. It notes a missing last line end. */
bool records_check_last_line(struct reading *reading, const struct stream *stream);

/* Ends the piece, because its unit must be read whole by one rank. Returns false. */
bool records_fail_unsplittable(struct reading *reading, const struct stream *stream,
                               struct error *error);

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

/* These are the two arguments by which "%.*s" prints the start of the current record's name. */
#define RECORD_NAME(reading)                                                                       \
    (int)min_u64((reading)->name.length, 200),                                                     \
        (reading)->name.length ? (const char *)(reading)->name.data : ""

#endif

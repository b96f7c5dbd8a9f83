/* Writes rows to a spool and reads them back. The spool says which fields its rows have, and
 * between the rows it holds what they share, such as the names of their file and record. */
#ifndef KMPSCAN_RESULT_SPOOL_ROWS_H
#define KMPSCAN_RESULT_SPOOL_ROWS_H

#include "base/origin.h"
#include "pattern/needles.h"
#include "result/row.h"
#include "result/spool/spool.h"

/* Set the first two members and zero the rest. A failed allocation stays in the spool, for
 * spool_spill to report. */
struct row_writer {
    struct spool *spool;
    unsigned fields; /* bits of enum row_field */

    bool has_header; /* the spool has described the rows that are being written */
    bool passed_record_rules;
    uint64_t previous_start;
};

/* Names the corpus of the files that follow. The scan never does, so no checkpoint holds one. */
void rows_write_corpus(struct row_writer *writer, struct slice name);
/* A reader may begin where a writer began, or at any file's name. */
void rows_write_file(struct row_writer *writer, struct slice name);
/* Names the record of the rows that follow. Each seam in a record names it again. */
void rows_write_record(struct row_writer *writer, struct slice name, uint32_t kind);
/* Does the same at the very start of a record whose text is spooled, so only once for each. */
void rows_write_record_start(struct row_writer *writer, struct slice name, uint32_t kind,
                             uint64_t unit);
/* The rows that follow, up to the next record, count from this position and this many lines. */
void rows_write_base(struct row_writer *writer, uint64_t symbols, uint64_t lines);

/* `passed_record_rules` says that the row has passed --starts and --best (see selector.h). */
void rows_write(struct row_writer *writer, const struct row *row, bool passed_record_rules);

enum { ROWS_IN_BATCH = 256 };

struct plain_row {
    uint32_t start; /* from a position that the rows share */
    uint32_t needle;
};

/* Writes up to ROWS_IN_BATCH rows that have no fields, and have passed the record rules. They are
 * read back faster than single ones. */
void rows_write_plain(struct row_writer *writer, uint64_t position, const struct plain_row *rows,
                      size_t count);
/* Writes the number of hits that were only counted, and have no rows. */
void rows_write_count(struct row_writer *writer, uint32_t pattern, uint64_t count);

/* --best counts all reads, those with one best pattern, and those with a tie. */
enum { READS_ALL, READS_ASSIGNED, READS_AMBIGUOUS, READ_COUNTS };
void rows_write_read_counts(struct row_writer *writer, const uint64_t reads[READ_COUNTS]);

/* Writes symbols of the current record, for the `pack` command. */
void rows_write_symbols(struct row_writer *writer, struct slice symbols);

/* `extract` keeps such parts of a record. Each starts a line or continues the part before. */
struct kept_text {
    uint64_t line, last_line; /* of its first and last byte; 1 where the record has no lines */
    bool is_qualities;
    struct slice bytes;
};

void rows_write_text(struct row_writer *writer, const struct kept_text *text);

enum batch_kind {
    BATCH_END,
    BATCH_ROWS,
    BATCH_RECORD,
    BATCH_RECORD_START,
    BATCH_COUNT,
    BATCH_READ_COUNTS,
    BATCH_SYMBOLS,
    BATCH_TEXT
};

/* A batch is consecutive rows of one record, or one of the other things that a spool holds. It is
 * valid until the next read. */
struct batch {
    enum batch_kind kind;
    struct origin origin;
    uint64_t count; /* the number of rows, or for BATCH_COUNT of the hits of `pattern` */
    uint32_t pattern;
    uint64_t reads[READ_COUNTS];
    struct slice symbols;
    uint64_t unit; /* set for BATCH_RECORD_START */
    struct kept_text text;
    struct row rows[ROWS_IN_BATCH];
};

/* Set the first two members and zero the rest. */
struct row_reader {
    const struct buffer *extents; /* struct extent */
    const struct needles *needles;

    unsigned fields; /* this and the next member describe the last batch of rows */
    bool passed_record_rules;
    size_t next_extent;
    struct spool_reader spool;
    struct buffer file, record, corpus;
    uint32_t kind;
    uint64_t previous_start, base_lines;
};

MUST_USE bool rows_read(struct row_reader *reader, struct batch *batch, struct error *error);
void row_reader_free(struct row_reader *reader);

/* Returns the file and the record that the reader has come to. */
static inline struct origin rows_origin(const struct row_reader *reader) {
    return (struct origin){buffer_slice(&reader->file), buffer_slice(&reader->record), reader->kind,
                           buffer_slice(&reader->corpus)};
}

#endif

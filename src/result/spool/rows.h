/* Rows in a spool: each a few bytes, counted from the one before. */
#ifndef KMPSCAN_RESULT_SPOOL_ROWS_H
#define KMPSCAN_RESULT_SPOOL_ROWS_H

#include "base/origin.h"
#include "pattern/needles.h"
#include "result/spec.h"
#include "result/spool/spool.h"

/* The fields, as bits of enum row_field, that a spool must hold for this result. */
unsigned row_fields_for(const struct result_spec *spec, const struct needles *needles);

/* Failed allocations stay in the spool, for spool_settle to report. */
struct row_writer {
    struct spool *spool;
    unsigned fields;
    uint64_t previous_start;
};

void rows_write_file(struct row_writer *writer, struct slice name);
void rows_write_record(struct row_writer *writer, struct slice name, uint32_t kind);
/* The rows that follow, up to the next record, count from this position and this many lines. */
void rows_write_base(struct row_writer *writer, uint64_t symbols, uint64_t lines);
/* Follows rows_write_hit where the writer has any field. */
void rows_write_fields(struct row_writer *writer, const struct row *row, bool minus);
/* Stands for hits that are counted and not kept. */
void rows_write_count(struct row_writer *writer, uint32_t pattern, uint64_t count);
/* Under --best, counts of reads are kept as those of patterns after the last. */
enum read_count { READS_ALL, READS_ASSIGNED, READS_AMBIGUOUS, READ_COUNTS };
/* Symbols of the current record, for a packed file. */
void rows_write_symbols(struct row_writer *writer, struct slice symbols);

/* For `extract`. A record's rows and texts follow its opening, which it has only once. */
void rows_write_opening(struct row_writer *writer, struct slice name, uint32_t kind, uint64_t unit);

/* A stretch of a record. It starts a line, unless it continues the text before it. */
struct kept_text {
    uint64_t line, last_line; /* of its first and last byte; 1 where the record has no lines */
    bool is_qualities;
    struct slice bytes;
};

void rows_write_text(struct row_writer *writer, const struct kept_text *text);

enum { TAG_FIRST_NEEDLE = 8, LONGEST_ROW_NUMBER = 10 };

/* Lengths of one and two bytes cost no branch, as they follow no pattern. */
static inline uint8_t *rows_put_number(uint8_t *at, uint64_t number) {
    for (; number >> 14 != 0; number >>= 7)
        *at++ = (uint8_t)(number | 128);
    uint64_t second = (number + 0x3F80) >> 14;
    at[0] = (uint8_t)(number | second << 7);
    at[1] = (uint8_t)(number >> 7);
    return at + 1 + second;
}

/* Begins a row. Within a record, starts must not fall. */
static inline void rows_write_hit(struct row_writer *writer, uint32_t needle, uint64_t start) {
    struct buffer *out = &writer->spool->pending;
    uint64_t step = start - writer->previous_start;
    writer->previous_start = start;
    uint8_t *at = buffer_room(out, 2 * (size_t)LONGEST_ROW_NUMBER);
    if (at)
        out->length +=
            (size_t)(rows_put_number(rows_put_number(at, (uint64_t)TAG_FIRST_NEEDLE + needle),
                                     step) -
                     at);
}

enum { ROWS_IN_BATCH = 256 };

struct plain_row {
    uint32_t start; /* from a position that the rows share */
    uint32_t needle;
};

/* Up to ROWS_IN_BATCH rows at once, for a writer without fields: they are read back faster. */
void rows_write_plain(struct row_writer *writer, uint64_t position, const struct plain_row *rows,
                      size_t count);

enum batch_kind {
    BATCH_END,
    BATCH_ROWS,
    BATCH_RECORD,
    BATCH_COUNT,
    BATCH_SYMBOLS,
    BATCH_OPENING,
    BATCH_TEXT
};

/* Valid until the next one is read. */
struct batch {
    enum batch_kind kind;
    struct origin origin;
    uint64_t count; /* of rows, or of hits of `pattern` */
    uint32_t pattern;
    struct slice symbols;
    uint64_t unit; /* of an opening */
    struct kept_text text;
    struct row rows[ROWS_IN_BATCH];
};

/* Set the first four members and zero the rest. */
struct row_reader {
    const struct buffer *extents; /* struct extent */
    const struct needles *needles;
    unsigned fields;
    uint64_t *quotas; /* NULL, or how many more rows each pattern may have */

    size_t next_extent;
    struct spool_reader spool;
    struct buffer file, record;
    uint32_t kind;
    uint64_t previous_start, base_lines;
};

MUST_USE bool rows_read(struct row_reader *reader, struct batch *batch, struct error *error);
/* Adds all the reader's hits to their patterns' counts, and frees it. */
MUST_USE bool rows_count(struct row_reader *reader, uint64_t *counts, struct error *error);
void row_reader_free(struct row_reader *reader);

#endif

/* A writer sees an output file as a few arrays, to each of which every rank adds its part.
 *
 * A rank passes its batches through a writer twice: to measure its parts, and, once it has learnt
 * where they go, to write them. A text result is one array of bytes. */
#ifndef KMPSCAN_RESULT_WRITER_H
#define KMPSCAN_RESULT_WRITER_H

#include "result/columns.h"
#include "result/spool/rows.h"

enum array_type { ARRAY_UINT8, ARRAY_UINT32, ARRAY_UINT64, ARRAY_INT64, ARRAY_STRING };

struct array {
    char path[32]; /* the dataset's name in an HDF5 file */
    enum array_type type;
    uint64_t width;      /* the bytes in an element; strings are padded to the longest */
    uint64_t count;      /* how many elements this rank has added */
    uint64_t first;      /* the index of this rank's first element */
    uint64_t total;      /* how many elements all ranks have */
    uint64_t offset;     /* where the array begins in the file */
    uint64_t text_bytes; /* the length of this rank's strings without their padding */
    uint64_t bytes_sent;
    size_t counted;        /* how many bytes of `pending` have been added to `count` */
    struct buffer pending; /* the bytes that have not been sent to the sink yet */
};

/* Rows refer to these names by index. A name that equals the last one is not entered again. */
struct name_table {
    int names;  /* the index of an array of strings, or of one with all names' bytes */
    int starts; /* for bytes, the index of an array with each name's offset; else -1 */
    bool used;
    struct buffer first, last;
};

enum { TABLE_FILES, TABLE_RECORDS, TABLE_CORPORA, NAME_TABLES };

struct writer;

/* Appends the cell of the column at this index, and what stands before or after it in the row. */
typedef void cell_writer(struct writer *writer, uint32_t index, struct cell cell,
                         const struct row *row, struct buffer *out);

/* This is what an output format provides. format/format.h lists the formats. */
struct output_format {
    const char *name;
    const char *title; /* for messages */
    const char *extensions;
    const char *suggestive_extensions; /* these only cause a warning, as 1.0 wrote TSV to them */
    struct column_list fixed_columns;  /* none if the user chooses them */
    bool holds_counts;
    bool looks_ahead;        /* it must measure all rows before it writes one */
    const char *hdf5_format; /* the HDF5 file's `format` attribute; NULL for a text file */
    int version;             /* the HDF5 file's `format_version` attribute */

    /* The writer keeps so many bytes for the format, zeroed at first. */
    size_t state_size, state_size_per_column;
    void (*declare)(struct writer *writer); /* declares the arrays and name tables */
    void (*begin)(struct writer *writer);   /* what rank 0 adds before its batches; may be NULL */
    /* This adds a batch. It is NULL if the format takes none. */
    void (*write)(struct writer *writer, const struct batch *batch);
    /* This counts what `write` would add, or returns false to leave it to `write`; may be NULL. */
    bool (*measure)(struct writer *writer, const struct batch *batch);
    cell_writer *put_cell;                  /* for a format that uses format/cells.h */
    void (*release)(struct writer *writer); /* frees what the state holds; may be NULL */
};

struct byte_sink {
    bool (*write)(void *context, uint64_t offset, struct slice bytes, struct error *error);
    void *context;
};

struct writer {
    const struct output_format *format;
    const struct needles *needles;
    struct slice findings; /* the findings on the inputs, for a format that keeps them */
    struct byte_sink sink; /* its `write` is NULL while measuring */
    struct error *error;   /* set by the first failure; later calls do no harm */
    struct error warning;  /* the first warning about rows, which are written all the same */
    struct column_list columns;
    struct array *arrays;
    int array_count;
    struct name_table tables[NAME_TABLES];
    void *state; /* the format's own */
};

/* Takes a writer that is zeroed but for its format, needles, findings and error, and the names of
 * its columns. Free it whether this succeeds or not. */
MUST_USE bool writer_begin(struct writer *writer, const struct buffer *column_names);
/* Measures or writes a batch. */
void writer_take(struct writer *writer, const struct batch *batch);

/* Formats call the next six functions. This one returns the new array's index. */
int writer_declare(struct writer *writer, const char *path, enum array_type type);
void writer_add_number(struct writer *writer, int array, uint64_t number);
void writer_add_string(struct writer *writer, int array, struct slice string);
void writer_add_bytes(struct writer *writer, int array, struct slice bytes);
/* Call this after appending bytes directly to an array's `pending`. It counts and sends them. */
void writer_count_pending(struct writer *writer, int index);
/* Returns the name's index in the table. */
uint64_t writer_enter_name(struct writer *writer, int table, struct slice name);

static inline bool writer_is_measuring(const struct writer *writer) {
    return !writer->sink.write;
}

/* Returns the index that the next element of an array gets. */
static inline uint64_t writer_next_index(const struct writer *writer, int array) {
    return writer->arrays[array].first + writer->arrays[array].count;
}

/* Call this after measuring, with the last name that the earlier ranks have in the table, or NULL.
 * If this rank's first name is the same, it is not stored again. */
void writer_follow_name(struct writer *writer, int table, const struct slice *previous);
void writer_start_writing(struct writer *writer, struct byte_sink sink);
MUST_USE bool writer_finish(struct writer *writer);
void writer_free(struct writer *writer);

#endif

/* The forms in which a result is written. They are the values of --format. */
#ifndef KMPSCAN_RESULT_FORMAT_FORMAT_H
#define KMPSCAN_RESULT_FORMAT_FORMAT_H

#include "result/writer.h"

struct output_format {
    const char *name;
    const char *title; /* for messages */
    const char *extensions;
    const char *suggestive_extensions; /* release 1.0 wrote TSV under these, so they only warn */
    const struct column_list *fixed_columns; /* NULL: the user chooses */
    bool holds_counts;
    bool looks_ahead;        /* it must measure all rows before it writes one */
    const char *hdf5_format; /* the HDF5 file's `format` attribute; NULL for a text file */
    int version;             /* of such a file */

    size_t state_size; /* the writer keeps this many bytes for the format, zeroed at first */
    void (*declare)(struct writer *writer); /* the arrays and tables */
    void (*begin)(struct writer *writer);   /* what rank 0 adds before its batches; may be NULL */
    /* Adds a batch. NULL: the format takes none. */
    void (*write)(struct writer *writer, const struct batch *batch);
    /* Only counts what `write` would add, or returns false to leave that to `write`. May be NULL.
     */
    bool (*measure)(struct writer *writer, const struct batch *batch);
    void (*release)(struct writer *writer); /* frees what the state holds; may be NULL */
};

/* A row for each value of --format. Checkpoints hold the order, so new rows go last. */
#define FOR_EACH_OUTPUT_FORMAT(ROW)                                                                \
    ROW(TSV, tsv_format)                                                                           \
    ROW(BED, bed_format) ROW(HDF5, hdf5_hits_format) ROW(CSV, csv_format) ROW(JSONL, jsonl_format)

#define AS_FORMAT_INDEX(id, format) FORMAT_##id,
enum { FOR_EACH_OUTPUT_FORMAT(AS_FORMAT_INDEX) };
#define AS_FORMAT_DECLARATION(id, format) extern const struct output_format format;
FOR_EACH_OUTPUT_FORMAT(AS_FORMAT_DECLARATION)

/* What `pack` writes, and what a terminal gets for TSV. */
extern const struct output_format pack_format, terminal_format;

const struct output_format *output_format_at(unsigned index);
/* NULL past the end. */
const char *output_format_name(unsigned index);
/* TSV where the path has none of the formats' extensions. */
unsigned output_format_by_extension(const char *path);
/* NULL where the path has none of the suggestive extensions. */
const struct output_format *output_format_suggested_by(const char *path);

#endif

/* This lists the formats in which a result can be written. */
#ifndef KMPSCAN_RESULT_FORMAT_FORMAT_H
#define KMPSCAN_RESULT_FORMAT_FORMAT_H

#include "result/writer.h"

/* Each value of --format has an entry. Checkpoints hold the order, so new entries go last. */
#define FOR_EACH_OUTPUT_FORMAT(ROW)                                                                \
    ROW(TSV, tsv_format)                                                                           \
    ROW(BED, bed_format) ROW(HDF5, hdf5_hits_format) ROW(CSV, csv_format) ROW(JSONL, jsonl_format)

#define AS_FORMAT_INDEX(id, format) FORMAT_##id,
enum { FOR_EACH_OUTPUT_FORMAT(AS_FORMAT_INDEX) };
#define AS_FORMAT_DECLARATION(id, format) extern const struct output_format format;
FOR_EACH_OUTPUT_FORMAT(AS_FORMAT_DECLARATION)

/* --format cannot name these two: what `pack` writes, and what a terminal gets instead of TSV. */
extern const struct output_format pack_format, terminal_format;

const struct output_format *output_format_at(unsigned index);
/* Returns NULL past the last format. */
const char *output_format_name(unsigned index);
/* Returns FORMAT_TSV if the path has none of the formats' extensions. */
unsigned output_format_by_extension(const char *path);
/* Returns the format that has the path's extension in `suggestive_extensions`, or NULL. */
const struct output_format *output_format_suggested_by(const char *path);

#endif

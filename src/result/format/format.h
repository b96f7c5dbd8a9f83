/* The forms in which a result is written. They are the values of --format. */
#ifndef KMPSCAN_RESULT_FORMAT_FORMAT_H
#define KMPSCAN_RESULT_FORMAT_FORMAT_H

#include "result/writer.h"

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

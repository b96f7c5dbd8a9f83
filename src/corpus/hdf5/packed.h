/* The layout that `kmpscan pack` writes, and its reader. docs/formats.md describes it. */
#ifndef KMPSCAN_CORPUS_HDF5_PACKED_H
#define KMPSCAN_CORPUS_HDF5_PACKED_H

#include "corpus/hdf5/file.h"

#define PACKED_FORMAT "kmpscan-pack"
#define PACKED_FINDINGS "findings"
enum { PACKED_VERSION = 1 };

enum packed_array {
    PACKED_TEXT,
    PACKED_RECORD_START,
    PACKED_RECORD_FILE,
    PACKED_RECORD_KIND,
    PACKED_RECORD_NAME_START,
    PACKED_RECORD_NAMES,
    PACKED_FILE_NAME_START,
    PACKED_FILE_NAMES,
    PACKED_ARRAYS,
};

struct packed_array_spec {
    const char *path;
    size_t width; /* the size of its unsigned integers, in bytes */
};

struct packed_array_spec packed_array_spec(enum packed_array array);

bool packed_is(const struct hdf5_file *file);
/* Checks the version, and gives the lengths of the text and of a chunk, which is 0 if unchunked. */
MUST_USE bool packed_measure(struct hdf5_file *file, uint64_t *length, uint64_t *chunk,
                             struct error *error);
/* Appends the findings that were stored when the corpus was packed. */
MUST_USE bool packed_read_findings(struct hdf5_file *file, struct buffer *findings,
                                   struct error *error);
/* Reads the piece that `reading` is at, from its open HDF5 file. */
MUST_USE bool packed_read(struct reading *reading, struct error *error);

#endif

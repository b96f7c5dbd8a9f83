/* Makes the HDF5 file of a writer's arrays. Each needs its total and its width. On failure, errno
 * may hold the cause. */
#ifndef KMPSCAN_OUTPUT_HDF5_LAYOUT_H
#define KMPSCAN_OUTPUT_HDF5_LAYOUT_H

#include "result/format/format.h"

#include <hdf5.h>

/* Contiguous datasets that are still unwritten; sets each array's offset. The ranks then fill them
 * as plain bytes, so that none of them can leave the others waiting in a collective call. */
MUST_USE bool hdf5_lay_out(const char *path, struct writer *writer);

/* Datasets for chunks of this many bytes, shuffled and deflated. Returns the open file, or less
 * than 0. An array that is shorter has one chunk of its own length. */
MUST_USE hid_t hdf5_lay_out_chunked(const char *path, const struct writer *writer,
                                    uint64_t chunk_bytes);

/* Sets the error from errno, and returns false. */
bool hdf5_fail_writing(const char *name, struct error *error);

#endif

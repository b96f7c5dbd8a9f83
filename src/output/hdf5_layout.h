/* Creates the HDF5 file for a writer's arrays, whose totals and widths must be known. */
#ifndef KMPSCAN_OUTPUT_HDF5_LAYOUT_H
#define KMPSCAN_OUTPUT_HDF5_LAYOUT_H

#include "result/format/format.h"

#include <hdf5.h>

/* Returns the open file, or less than 0. With a `chunk_bytes` of 0, the datasets are contiguous and
 * still unwritten, and each array gets its offset. The ranks then fill them as plain bytes, so that
 * none can leave the others waiting in a collective HDF5 call. Otherwise the datasets take chunks
 * of that size, shuffled and deflated. */
MUST_USE hid_t hdf5_create(const char *path, const struct writer *writer, uint64_t chunk_bytes);

/* Sets the error from errno, where HDF5 may have left the cause, and returns false. */
bool hdf5_fail_writing(const char *name, struct error *error);

#endif

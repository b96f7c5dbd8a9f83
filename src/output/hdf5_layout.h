/* Makes an HDF5 file whose datasets are contiguous and still unwritten. The ranks then fill them
 * as plain bytes, so that none of them can leave the others waiting in a collective call. */
#ifndef KMPSCAN_OUTPUT_HDF5_LAYOUT_H
#define KMPSCAN_OUTPUT_HDF5_LAYOUT_H

#include "result/format/format.h"

/* Needs each array's total and width, and sets its offset. On failure, errno may hold the cause. */
MUST_USE bool hdf5_lay_out(const char *path, struct writer *writer);

#endif

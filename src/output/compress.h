/* Copies a finished HDF5 output into one with deflated chunks. The ranks take turns to deflate a
 * chunk, and rank 0 stores them all, as parallel HDF5 places chunks only in collective calls. */
#ifndef KMPSCAN_OUTPUT_COMPRESS_H
#define KMPSCAN_OUTPUT_COMPRESS_H

#include "cluster/world.h"
#include "output/destination.h"
#include "result/writer.h"

/* This is collective, and gives all ranks the same error. The file `plain` has the arrays. */
MUST_USE bool compress_output(const struct world *world, const struct writer *writer,
                              const char *plain, const struct destination *destination);

#endif

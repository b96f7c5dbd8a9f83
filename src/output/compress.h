/* Copies a finished HDF5 output into one with deflated chunks. The ranks take turns to deflate a
 * chunk, and rank 0 stores them all: HDF5 could only place chunks in a collective call. */
#ifndef KMPSCAN_OUTPUT_COMPRESS_H
#define KMPSCAN_OUTPUT_COMPRESS_H

#include "cluster/world.h"
#include "output/destination.h"
#include "result/writer.h"

/* Collective; ends in an agreement. `plain` is the file that holds the writer's arrays. */
MUST_USE bool compress_output(const struct world *world, const struct writer *writer,
                              const char *plain, const struct destination *destination);

#endif

/* Writes the rows of all ranks into one output. Each rank measures its rows, learns its offset from
 * a prefix sum, and writes there. No rank has more than a buffer of rows in memory. */
#ifndef KMPSCAN_OUTPUT_GATHER_H
#define KMPSCAN_OUTPUT_GATHER_H

#include "cluster/found.h"
#include "output/destination.h"
#include "result/format/format.h"

const struct output_format *gather_format(const struct found *found);

/* Fills the partial file, or else the stream. It is collective, and all get the same error. */
MUST_USE bool gather(const struct found *found, const struct destination *destination,
                     struct error *error);

#endif

/* Writes the rows of all ranks into one output. No rank holds more than a buffer of them. */
#ifndef KMPSCAN_OUTPUT_GATHER_H
#define KMPSCAN_OUTPUT_GATHER_H

#include "cluster/found.h"
#include "output/destination.h"
#include "result/format/format.h"

const struct output_format *gather_format(const struct found *found);

/* Collective; ends in an agreement. Fills the destination's partial file, or else its stream. Every
 * rank that writes to a file syncs it. */
MUST_USE bool gather(const struct found *found, const struct destination *destination,
                     struct error *error);

#endif

/* Writes all ranks' rows into one output. No rank holds more than a buffer of them. */
#ifndef KMPSCAN_OUTPUT_GATHER_H
#define KMPSCAN_OUTPUT_GATHER_H

#include "cluster/run.h"
#include "output/destination.h"
#include "result/format/format.h"

const struct output_format *gather_format(const struct run *run);

/* Collective; ends in an agreement. Fills the destination's partial file, or else its stream, and
 * sets the run's figure for hits. Every rank that writes a file syncs it. */
MUST_USE bool gather(struct run *run, const struct destination *destination, struct error *error);

#endif

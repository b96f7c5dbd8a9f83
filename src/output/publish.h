/* Gives a job's finished outputs their names: all of them, or none. Rank 0 alone calls this. */
#ifndef KMPSCAN_OUTPUT_PUBLISH_H
#define KMPSCAN_OUTPUT_PUBLISH_H

#include "output/destination.h"

enum { MOST_OUTPUTS = 3 };

/* Copies the partial files of streams to them, and then renames the other partial files in the
 * given order. If one fails, the files that were replaced are put back. */
MUST_USE bool publish_outputs(struct destination *const outputs[MOST_OUTPUTS], struct error *error);

#endif

/* The gather of `extract`: writes all ranks' selected lines and records. */
#ifndef KMPSCAN_OUTPUT_EXTRACT_EXTRACT_H
#define KMPSCAN_OUTPUT_EXTRACT_EXTRACT_H

#include "cluster/run.h"
#include "output/destination.h"

bool extract_compresses(const char *name);

/* As `gather`. `destinations` are two under --paired. */
MUST_USE bool extract_gather(struct run *run, const struct destination *destinations,
                             struct error *error);

#endif

/* Compresses the ranks' parts of one text as BGZF. Blocks begin at fixed offsets of the whole, so
 * that the bytes do not depend on the ranks. */
#ifndef KMPSCAN_OUTPUT_EXTRACT_BGZF_H
#define KMPSCAN_OUTPUT_EXTRACT_BGZF_H

#include "cluster/world.h"
#include "result/spool/spool.h"

/* Appends the blocks that begin in this rank's text, which lies at `offset`, and on the last rank
 * the end marker. It is collective, and gives all ranks the same error. */
MUST_USE bool bgzf_compress(const struct world *world, const struct spool *plain, uint64_t offset,
                            struct spool *compressed, struct error *error);

#endif

/* --paired: tells each read whether its mate has a hit.
 *
 * The corpus's units are pairs of files. A rank has a stretch of reads from each of its files, and
 * the other file of a pair is shared out differently. Two ranks whose stretches overlap exchange a
 * word for each read there: a hash of its name, and whether it has a hit. */
#ifndef KMPSCAN_OUTPUT_EXTRACT_MATES_H
#define KMPSCAN_OUTPUT_EXTRACT_MATES_H

#include "cluster/found.h"

/* Collective; ends in an agreement. Gives a bit for each of this rank's reads: whether its pair has
 * a hit. Fails where two files differ in their number of reads, or in a name. */
MUST_USE bool mates_join(const struct found *found, struct buffer *pairs_with_hits,
                         struct error *error);

#endif

/* Tells each read whether its mate has a hit, for --paired.
 *
 * Units 2k and 2k+1 are a pair of files, whose nth reads are mates. The two files are divided
 * differently among the ranks. So two ranks that have mates exchange a key of 32 bits for each such
 * read: a hash of its name, and in the lowest bit whether it has a hit. */
#ifndef KMPSCAN_OUTPUT_EXTRACT_MATES_H
#define KMPSCAN_OUTPUT_EXTRACT_MATES_H

#include "cluster/found.h"

/* Gives a bit for each of this rank's reads: whether its pair has a hit. It is collective, and
 * fails on all ranks if two files differ in their number of reads, or in a name. */
MUST_USE bool mates_join(const struct found *found, struct buffer *pairs_with_hits,
                         struct error *error);

#endif

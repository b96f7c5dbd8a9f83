/* The `extract` command writes the lines and records that have hits, where `scan` writes rows. This
 * header is all that the rest of the program sees of it.
 *
 * The corpus is read only once. During the scan, text_keeper.c spools the text that may be wanted
 * beside the rows. Afterwards the ranks tell each other about the records that they share
 * (neighbours.c, mates.c), decide on each line or record (verdicts.c), and write it (printer.c). */
#ifndef KMPSCAN_OUTPUT_EXTRACT_EXTRACT_H
#define KMPSCAN_OUTPUT_EXTRACT_EXTRACT_H

#include "cluster/found.h"
#include "output/destination.h"
#include "output/extract/text_keeper.h"

/* Returns whether an output of this name is compressed. */
bool extract_compresses(const char *name);
/* Under --paired, fails unless the files make pairs. All ranks come to the same answer. */
MUST_USE bool extract_check_corpus(const struct extraction *extraction,
                                   const struct catalogue *catalogue, struct error *error);

/* This takes the place of `gather`. Under --paired there are two destinations. */
MUST_USE bool extract_gather(const struct found *found, const struct destination *destinations,
                             struct error *error);

/* Both take the metrics of all ranks. The first returns "line", "read" or "record": what was
 * written. The second warns of options that had no effect, and of what packed records lack. */
const char *extract_item_name(const struct found *found, const struct metrics *total);
void extract_advise(const struct found *found, const struct metrics *total);

#endif

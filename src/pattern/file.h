/* Reads a pattern file: a plain list, FASTA, FASTQ, a sheet or a threat feed, compressed or not. */
#ifndef KMPSCAN_PATTERN_FILE_H
#define KMPSCAN_PATTERN_FILE_H

#include "pattern/loader.h"

/* Adds the patterns of the file at loader->source, and a note on what was read. */
MUST_USE bool pattern_file_read(struct loader *loader);
/* Does the same for a file's bytes in memory, which are decoded in place. */
MUST_USE bool pattern_file_parse(struct loader *loader, struct buffer *bytes);

#endif

/* Pattern files: plain lists, FASTA, FASTQ, sheets and feeds, compressed or not. */
#ifndef KMPSCAN_PATTERN_FILE_H
#define KMPSCAN_PATTERN_FILE_H

#include "pattern/loader.h"

MUST_USE bool pattern_file_read(struct loader *loader);

/* The same for a file's bytes in memory, which are decoded in place. */
MUST_USE bool pattern_file_parse(struct loader *loader, struct buffer *bytes);

#endif

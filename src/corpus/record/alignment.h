/* SAM, BAM and CRAM. */
#ifndef KMPSCAN_CORPUS_RECORD_ALIGNMENT_H
#define KMPSCAN_CORPUS_RECORD_ALIGNMENT_H

#include "base/error.h"

/* For one rank, before the scan: makes the path absolute, so that htslib cannot take it for a URL,
 * and builds the FASTA's index beside it unless it has one. */
MUST_USE bool alignment_prepare_reference(char *path, struct error *error);

#endif

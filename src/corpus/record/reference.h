/* Reads the FASTA of --reference, to check it and to fill in "=" bases. */
#ifndef KMPSCAN_CORPUS_RECORD_REFERENCE_H
#define KMPSCAN_CORPUS_RECORD_REFERENCE_H

#include "base/buffer.h"

struct reference;
struct bam1_t;

/* One rank calls this before the scan. It makes the path absolute, so that htslib cannot take it
 * for a URL, and builds the FASTA's index beside it unless it has one. */
MUST_USE bool reference_prepare(char *path, struct error *error);

/* `path` must outlive the reference. The result is NULL on failure. */
struct reference *reference_open(const char *path, struct error *error);
void reference_close(struct reference *reference);

/* Describes the FASTA as it was when it was opened, as a list for indirect.h. */
struct slice reference_as_input(const struct reference *reference);

/* Returns the length of the sequence with this name, or -1 if there is none. */
int64_t reference_length(const struct reference *reference, const char *name);

/* Returns the MD5 of a sequence in hex, as SAM's M5 tag defines it, or NULL on failure. Each
 * sequence is read only once for this. */
const char *reference_digest(struct reference *reference, const char *name, struct error *error);

/* Replaces each "=" in the read by the base that it is aligned to in the named sequence. Those that
 * are aligned to no base stay, and so do those on an N, which show that the reference is masked. */
MUST_USE bool reference_fill_in(const struct reference *reference, const char *name,
                                struct bam1_t *read, struct error *error);

#endif

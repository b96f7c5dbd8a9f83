/* The envelope of every checkpoint file: a magic, a format version, and a hash of the content. */
#ifndef KMPSCAN_CHECKPOINT_MARK_H
#define KMPSCAN_CHECKPOINT_MARK_H

#include "cluster/plan.h"

/* Covers the manifest, the marks, and the encoding of the spools that they point into. */
enum { CHECKPOINT_VERSION = 1 };

enum envelope { ENVELOPE_WHOLE, ENVELOPE_TORN, ENVELOPE_OTHER_VERSION };

void checkpoint_wrap(struct slice content, struct buffer *file);
MUST_USE enum envelope checkpoint_unwrap(struct slice file, struct slice *content);

/* A mark holds the spans that one rank of one run has finished. */
void checkpoint_encode_mark(uint64_t job_hash, const struct buffer *spans, struct buffer *file);
/* Appends the spans. False, with none added, unless the mark is whole, is of this job, and lies
 * within its catalogue. */
MUST_USE bool checkpoint_decode_mark(struct slice file, uint64_t job_hash,
                                     const struct catalogue *catalogue, struct buffer *spans);

#endif

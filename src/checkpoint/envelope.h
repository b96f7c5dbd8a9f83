/* What wraps every file of a checkpoint but its spools: a magic, a version, and a hash. */
#ifndef KMPSCAN_CHECKPOINT_ENVELOPE_H
#define KMPSCAN_CHECKPOINT_ENVELOPE_H

#include "base/buffer.h"

/* Covers the manifest, the marks, and the encoding of the spools that they point into. */
enum { CHECKPOINT_VERSION = 3, ENVELOPE_TORN = 0 };

/* It stands before the content. */
struct envelope {
    char magic[8];
    uint64_t version;
    uint64_t hash;
};

struct envelope envelope_for(struct slice content, uint64_t version);
void envelope_wrap(struct slice content, uint64_t version, struct buffer *file);
/* Returns the version, or ENVELOPE_TORN. */
MUST_USE uint64_t envelope_unwrap(struct slice file, struct slice *content);

#endif

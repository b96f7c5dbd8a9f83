/* Reads a whole stream, taking off compression, archives and wide encodings as it finds them. */
#ifndef KMPSCAN_CORPUS_LAYERS_H
#define KMPSCAN_CORPUS_LAYERS_H

#include "corpus/codec/codec.h"

enum { DEEPEST_NESTING = 8 };

/* `codec` is what detect_codec() has returned for the stream. */
MUST_USE bool layers_read(struct reading *reading, struct stream *stream, const struct codec *codec,
                          struct error *error);
/* Reads the stream's head, and returns the first codec that is no compression, or NULL. */
const struct codec *layers_under_compression(const struct corpus_policy *policy,
                                             struct stream *stream);

#endif

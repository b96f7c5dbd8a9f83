/* Reads a whole stream, taking off compression, archives and wide encodings as it finds them. */
#ifndef KMPSCAN_CORPUS_LAYERS_H
#define KMPSCAN_CORPUS_LAYERS_H

#include "corpus/source/file.h"

enum { DEEPEST_NESTING = 8 };

/* `file` is the stored file that the stream reads, or NULL. */
MUST_USE bool layers_read(struct reading *reading, struct stream *stream, struct file *file,
                          struct error *error);

#endif

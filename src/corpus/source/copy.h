/* Copies a stream to a temporary file without a name, for an archive format that must seek. */
#ifndef KMPSCAN_CORPUS_SOURCE_COPY_H
#define KMPSCAN_CORPUS_SOURCE_COPY_H

#include "corpus/source/stream.h"

/* A zeroed copy may be closed. */
struct stream_copy {
    struct seekable bytes;
    int descriptor;
    char path[32];
};

/* Copies the rest of the stream into its scratch folder. Close the copy even if this fails. */
MUST_USE bool stream_copy_make(struct stream_copy *copy, struct stream *stream,
                               struct error *error);
void stream_copy_close(struct stream_copy *copy);

#endif

/* A stream's bytes in a nameless file, for a format that must seek in them. */
#ifndef KMPSCAN_CORPUS_SOURCE_COPY_H
#define KMPSCAN_CORPUS_SOURCE_COPY_H

#include "corpus/source/stream.h"

/* Zeroed holds nothing. */
struct stream_copy {
    struct seekable bytes;
    int descriptor;
    char path[32];
};

/* Reads the stream to its end, into its scratch folder. Close the copy in any case. */
MUST_USE bool stream_copy_make(struct stream_copy *copy, struct stream *stream,
                               struct error *error);
void stream_copy_close(struct stream_copy *copy);

#endif

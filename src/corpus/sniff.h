/* What a file holds. Every path that reads a corpus or a pattern file asks here. */
#ifndef KMPSCAN_CORPUS_SNIFF_H
#define KMPSCAN_CORPUS_SNIFF_H

#include "corpus/codec/codec.h"

/* Enough for an HDF5 signature after a user block of 4 KiB. */
enum { SNIFF_LENGTH = 4096 + 8 };

/* The outermost layer of a stream that has not been read from; NULL for none, and under
 * --input raw. A read that fails here shows in the stream's fault. */
const struct codec *sniff_stream(const struct corpus_policy *policy, struct stream *stream);
/* The same for bytes in memory. */
const struct codec *sniff_bytes(struct slice bytes);

static inline bool sniff_is_plain(const struct codec *codec) {
    return !codec || codec->kind == CODEC_UNDECODED;
}

/* The record format of a stream that has no layer left. */
unsigned sniff_format(const struct corpus_policy *policy, struct stream *stream);

/* For a stream that is searched as it is, though `codec`, which may be NULL, was found in it. With
 * `by_name`, it also warns where the name promises a codec: the file's start may be damaged. */
void sniff_warn_if_undecoded(const struct corpus_policy *policy, struct stream *stream,
                             const struct codec *codec, bool by_name);

#endif

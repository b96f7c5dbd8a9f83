/* What a file holds. Every path that reads a corpus or a pattern file asks here. */
#ifndef KMPSCAN_CORPUS_DETECT_H
#define KMPSCAN_CORPUS_DETECT_H

#include "corpus/codec/codec.h"

/* Enough for an HDF5 signature after a user block of 4 KiB. */
enum { DETECTION_LENGTH = 4096 + 8 };

/* The outermost layer of a stream that has not been read from; NULL for none, and under
 * --input raw. A read that fails here shows in the stream's fault. */
const struct codec *detect_codec(const struct corpus_policy *policy, struct stream *stream);
/* The same for bytes in memory. */
const struct codec *detect_codec_in_memory(struct slice bytes);

static inline bool is_read_undecoded(const struct codec *codec) {
    return !codec || codec->kind == CODEC_UNDECODED;
}

struct detected_format {
    unsigned format;
    /* Release 1.0 searched this as text, and exited 0. So whatever keeps it from being read is
     * listed as unsearched, and does not fail the job. */
    bool best_effort;
};

/* The record format of a stream that has no layer left. */
struct detected_format detect_format(const struct corpus_policy *policy, struct stream *stream);

/* Adds to `findings` what the user should know of a stream that is about to be read in this format.
 * `codec`, which may be NULL, was found in it and is not decoded. `by_name` says that no layer has
 * come off yet, so that what its name promises counts. */
void detect_unsearched(const struct corpus_policy *policy, struct stream *stream,
                       const struct codec *codec, unsigned format, bool by_name,
                       struct buffer *findings);

/* Whether the name's extension suggests neither a codec nor a record format. The files of a folder
 * mostly share theirs, so `cache`, which starts zeroed, points to the last such extension. */
bool extension_is_unknown(const char *name, struct slice *cache);

/* Whether the name is that of one part of an archive that was split, such as "logs.7z.001". */
bool name_is_split_part(const char *name);
#define SPLIT_PART_REASON                                                                          \
    "it is one part of a split archive; 7z x on the first part extracts all, and cat joins what "  \
    "split has cut"

#endif

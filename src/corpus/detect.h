/* Detects the codec and the record format of a file, for corpora and pattern files alike. */
#ifndef KMPSCAN_CORPUS_DETECT_H
#define KMPSCAN_CORPUS_DETECT_H

#include "corpus/codec/codec.h"

/* Returns the outermost codec of a stream that has not been read from, or NULL if it has none or
 * --input is raw. A read that fails here shows in the stream's fault. */
const struct codec *detect_codec(const struct corpus_policy *policy, struct stream *stream);
const struct codec *detect_codec_in_memory(struct slice bytes);

static inline bool is_read_undecoded(const struct codec *codec) {
    return !codec || codec->kind == CODEC_UNDECODED;
}

struct detected_format {
    unsigned format;
    /* Release 1.0 searched such a file as text, and exited 0. So if it cannot be read in this
     * format, it is listed as unsearched and does not fail the job. */
    bool best_effort;
};

/* Detects the record format of a stream from which all codecs have been taken off. */
struct detected_format detect_format(const struct corpus_policy *policy, struct stream *stream);

/* Adds a finding if the stream is binary, or if reading it in this format may miss hits. `codec` is
 * NULL, or was detected in the stream but is not decoded. `by_name` says that the stream's
 * extension applies to these bytes, because no decoder has made them. */
void detect_unsearched(const struct corpus_policy *policy, struct stream *stream,
                       const struct codec *codec, unsigned format, bool by_name,
                       struct file_types *types, struct buffer *findings);

/* Tells whether the extension suggests neither a codec nor a record format. The files of a folder
 * mostly share theirs, so `cache`, which starts zeroed, points to the last such one. */
bool extension_is_unknown(const char *name, struct slice *cache);

/* Tells whether the name is that of one part of a split archive, such as "logs.7z.001". */
bool name_is_split_part(const char *name);
#define SPLIT_PART_REASON                                                                          \
    "it is one part of a split archive; 7z x on the first part extracts all, and cat joins what "  \
    "split has cut"

#endif

/* What libarchive reads: xz, bzip2 and lz4 streams, and tar and zip archives. */
#ifndef KMPSCAN_CORPUS_CODEC_LIBARCHIVE_H
#define KMPSCAN_CORPUS_CODEC_LIBARCHIVE_H

#include "corpus/sniff.h"
#include "corpus/source/file.h"

struct stream *archive_open_filter(enum content content, struct stream *input,
                                   const struct corpus_policy *policy, struct error *error);

/* `file` is the stored file that `input` reads from its start, or NULL. With it, a zip is read by
 * its directory. */
struct stream *archive_open(enum content content, struct stream *input, struct file *file,
                            const struct corpus_policy *policy, struct error *error);

/* Moves the archive's stream to its next regular file, and names it "archive:member". At the
 * archive's end, `*found` is false. */
MUST_USE bool archive_next_member(struct stream *stream, bool *found, struct error *error);

#endif

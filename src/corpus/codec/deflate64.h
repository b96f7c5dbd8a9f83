/* Zip members that are compressed by Deflate64, which libarchive lists but cannot inflate. */
#ifndef KMPSCAN_CORPUS_CODEC_DEFLATE64_H
#define KMPSCAN_CORPUS_CODEC_DEFLATE64_H

#include "base/buffer.h"

/* Zeroed is closed. */
struct deflate64 {
    struct ar_stream_s *file;
    struct ar_archive_s *zip;
    uint64_t left; /* of the member at hand */
};

/* Moves to the member whose stored data start at `offset`, and whose text has `size` bytes. `path`
 * is the same zip in every call. False if it cannot. */
MUST_USE bool deflate64_find(struct deflate64 *reader, const char *path, uint64_t offset,
                             uint64_t size);
/* Reads up to `*length` bytes; none at the member's end. False on damage. */
MUST_USE bool deflate64_read(struct deflate64 *reader, uint8_t *out, size_t *length);
void deflate64_close(struct deflate64 *reader);

#endif

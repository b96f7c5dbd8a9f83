/* Reads zip members in Deflate64 through unarr, as libarchive lists but cannot inflate them. */
#ifndef KMPSCAN_CORPUS_CODEC_DEFLATE64_H
#define KMPSCAN_CORPUS_CODEC_DEFLATE64_H

#include "base/buffer.h"

/* A zeroed reader is closed. */
struct deflate64 {
    struct ar_stream_s *file;
    struct ar_archive_s *zip;
    uint64_t left; /* the unread bytes of the current member */
};

/* Moves to the member whose stored data start at `offset`, and whose text has `size` bytes. `path`
 * must be the same zip in every call. Returns false if the member is not found. */
MUST_USE bool deflate64_find(struct deflate64 *reader, const char *path, uint64_t offset,
                             uint64_t size);
/* Reads up to `*length` bytes, and none at the member's end. Returns false on damage. */
MUST_USE bool deflate64_read(struct deflate64 *reader, uint8_t *out, size_t *length);
void deflate64_close(struct deflate64 *reader);

#endif

/* What libarchive's compression and its archives have in common. */
#ifndef KMPSCAN_CORPUS_CODEC_LIBARCHIVE_H
#define KMPSCAN_CORPUS_CODEC_LIBARCHIVE_H

#include "corpus/codec/decoder.h"
#include "corpus/source/copy.h"

#include <archive.h>

#define UNKNOWN_SIZE UINT64_MAX

/* How far a member has been read. A sparse one has zeros between its blocks. */
struct member {
    uint64_t position;
    uint64_t block_at;
    struct slice block;
    uint64_t size; /* that its header states; UNKNOWN_SIZE if none */
    int outcome;   /* of the call that gave `block`; anything but ARCHIVE_OK ends the member */
};

/* An implementation starts with this struct. */
struct unpacker {
    struct decoder decoder;
    struct archive *archive;
    struct slice offered;  /* the input that libarchive got last */
    struct seekable *file; /* where libarchive may seek; NULL: it reads the input stream */
    uint64_t file_end;     /* libarchive sees `file` only up to here */
    uint64_t offset;       /* in `file` */
    struct buffer tail;    /* if `tail_length` is not 0: that many of the input's last bytes */
    size_t tail_length;
    uint64_t opened_at; /* where in the input libarchive began */
    struct member member;
    bool failed; /* as a whole, as opposed to one member of a zip */
};

/* Starts libarchive afresh at the pending input. `choose` turns on its readers. */
MUST_USE bool unpacker_start(struct unpacker *unpacker, int (*choose)(struct unpacker *));
/* A stream's `produce`, for the member at hand. */
size_t unpacker_produce(struct stream *stream, uint8_t *out, size_t capacity);
void unpacker_release(struct stream *stream);
/* Makes pending the input that libarchive has left, without the padding. Reading on also lets a
 * decoder underneath reach its checksum. */
MUST_USE bool unpacker_reclaim_rest(struct unpacker *unpacker);
/* Reads the input to its end, which fills `tail` and lets a decoder underneath reach its checksum.
 */
MUST_USE bool unpacker_drain(struct unpacker *unpacker);
/* Both set the stream's fault and return false. */
bool unpacker_fail(struct unpacker *unpacker);
bool unpacker_fail_trailing(struct unpacker *unpacker);

#endif

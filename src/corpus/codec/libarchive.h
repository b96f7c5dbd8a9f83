/* An unpacker is a decoder that runs libarchive. compression.c and archive.c build on it. */
#ifndef KMPSCAN_CORPUS_CODEC_LIBARCHIVE_H
#define KMPSCAN_CORPUS_CODEC_LIBARCHIVE_H

#include "corpus/codec/decoder.h"
#include "corpus/source/copy.h"

#include <archive.h>

#define UNKNOWN_SIZE UINT64_MAX

/* This tracks how far a member has been read. A sparse member has zeros between its blocks. */
struct member {
    uint64_t position;
    uint64_t block_at;
    struct slice block;
    uint64_t size; /* the size that its header states, or UNKNOWN_SIZE */
    int outcome;   /* libarchive's code for `block`; anything but ARCHIVE_OK ends the member */
};

/* An implementation starts with this struct. */
struct unpacker {
    struct decoder decoder;
    struct archive *archive;
    struct slice offered;  /* the input that libarchive got last */
    struct seekable *file; /* the file in which libarchive seeks, or NULL if it reads the stream */
    uint64_t file_end;     /* libarchive sees `file` only up to here */
    uint64_t offset;       /* libarchive's position in `file` */
    struct buffer tail;    /* the last `tail_length` bytes of the input so far */
    size_t tail_length;
    uint64_t opened_at; /* where in the input libarchive began */
    struct member member;
    bool failed; /* the whole archive has failed, and not just one member of a zip */
};

/* Starts libarchive afresh at the pending input. `enable_readers` turns on its readers. */
MUST_USE bool unpacker_start(struct unpacker *unpacker, int (*enable_readers)(struct unpacker *));
/* This is a stream's `produce` for the current member. */
size_t unpacker_produce(struct stream *stream, uint8_t *out, size_t capacity);
void unpacker_release(struct stream *stream);
/* Takes back the input that libarchive has not used, skips any padding and makes the rest pending.
 * Reading on also lets a decoder underneath reach its checksum. */
MUST_USE bool unpacker_reclaim_rest(struct unpacker *unpacker);
/* Reads the input to its end, which fills `tail` and lets an outer decoder check its checksum. */
MUST_USE bool unpacker_drain(struct unpacker *unpacker);
/* Both set the stream's fault and return false. */
bool unpacker_fail(struct unpacker *unpacker);
bool unpacker_fail_trailing(struct unpacker *unpacker);

#endif

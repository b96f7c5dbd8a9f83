/* Bytes that are read once, from start to end: a file's range, a pipe, or a decoder over another.
 */
#ifndef KMPSCAN_CORPUS_SOURCE_STREAM_H
#define KMPSCAN_CORPUS_SOURCE_STREAM_H

#include "base/buffer.h"

/* Bytes that can be read at any offset. An implementation starts with this struct. */
struct seekable {
    uint64_t size;
    /* Reads `*length` bytes, or as many as the size leaves. */
    bool (*read_at)(struct seekable *bytes, uint64_t offset, uint8_t *out, size_t *length,
                    struct error *error);
};

/* An implementation starts with this struct and is allocated by stream_create. */
struct stream {
    /* Returns up to `capacity` bytes; 0 at the end. A failure goes into `fault`, and bytes from
     * before it may still be returned. */
    size_t (*produce)(struct stream *stream, uint8_t *out, size_t capacity);
    void (*release)(struct stream *stream); /* may be NULL */
    /* Archives only. Moves to the next regular file, and names the stream "archive:member". At the
     * archive's end, `*found` is false. */
    bool (*next_member)(struct stream *stream, bool *found, struct error *error);
    const char *name;
    struct seekable *seekable; /* the same bytes, where they are a whole stored file; else NULL */
    /* The bytes last read lie past the end of the piece. One read never holds both kinds. */
    bool beyond;
    bool ended;
    struct buffer peeked;
    size_t peeked_used;
    struct error fault;
};

/* Zeroed but for the name; NULL, with the error set, for want of memory. */
void *stream_create(size_t size, const char *name, struct error *error);
void stream_close(struct stream *stream);

/* A length of 0 is the end. Fails only once all bytes before the fault have been read. */
MUST_USE bool stream_read(struct stream *stream, uint8_t *out, size_t capacity, size_t *length,
                          struct error *error);

/* The first `length` bytes, left to be read again: fewer than asked only before an end or a fault.
 */
struct slice stream_peek(struct stream *stream, size_t length);

#endif

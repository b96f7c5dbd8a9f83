/* A stream gives bytes once, from start to end. It is a file, a pipe, or a decoder that reads
 * another stream. The stream of a piece goes on past the piece's end, marked as `beyond`. */
#ifndef KMPSCAN_CORPUS_SOURCE_STREAM_H
#define KMPSCAN_CORPUS_SOURCE_STREAM_H

#include "corpus/findings.h"

/* A reader looks beyond its piece for only a line or two, so reads there are this small. */
enum { READ_BEYOND = 4096 };

/* A seekable gives bytes at any offset. An implementation starts with this struct. */
struct seekable {
    uint64_t size;
    /* Reads `*length` bytes, or as many as the size leaves. */
    bool (*read_at)(struct seekable *bytes, uint64_t offset, uint8_t *out, size_t *length,
                    struct error *error);
    const char *path; /* the path under which a library can open the same bytes */
    bool failed;      /* some read has failed */
};

/* An implementation starts with this struct and is allocated by stream_create. */
struct stream {
    /* Returns up to `capacity` bytes; 0 at the end. A failure goes into `fault`, and bytes from
     * before it may still be returned. */
    size_t (*produce)(struct stream *stream, uint8_t *out, size_t capacity);
    void (*release)(struct stream *stream); /* may be NULL */
    /* Only archives have this. It moves to the next regular file, and names the stream
     * "archive:member". At the archive's end, `*found` is false. */
    bool (*next_member)(struct stream *stream, bool *found, struct error *error);
    const char *name;
    struct seekable *seekable; /* the stored file whose bytes these are, or NULL */
    /* A decoder inherits these two from its input. They are NULL while a file is only probed. */
    struct buffer *findings;
    const char *scratch_folder;
    /* The bytes last read lie past the end of the piece. One read never holds both kinds. */
    bool beyond;
    bool has_unknown_extension; /* its name is known to suggest neither a codec nor a format */
    bool ended;
    bool unfinished;    /* a BGZF stream has ended without its end marker */
    bool undecodable;   /* the fault is no damage, but encryption or the like */
    struct slice whole; /* all its bytes if they are in memory, so that a peek copies nothing */
    struct buffer peeked;
    size_t peeked_used;
    struct error fault; /* must be the last member, for stream_create */
};

/* Allocates `size` bytes that are zero except for the name. Returns NULL for want of memory. */
void *stream_create(size_t size, const char *name, struct error *error);
/* The bytes must outlive the stream. */
struct stream *stream_in_memory(const char *name, struct slice bytes, struct error *error);
void stream_close(struct stream *stream);

/* A length of 0 marks the end. This fails only once all bytes before the fault have been read. */
MUST_USE bool stream_read(struct stream *stream, uint8_t *out, size_t capacity, size_t *length,
                          struct error *error);

/* Tells whether the stream itself, or the file under it, has failed. */
bool stream_has_failed(const struct stream *stream);

/* Returns the first `length` bytes without consuming them, or fewer before an end or a fault. */
struct slice stream_peek(struct stream *stream, size_t length);

#endif

#include "corpus/source/stream.h"

#include <stdlib.h>
#include <string.h>

void *stream_create(size_t size, const char *name, struct error *error) {
    struct stream *stream = malloc(size);
    if (!stream) {
        fail_memory(error);
        return NULL;
    }
    /* The fault's text is not zeroed, because it is larger than many an input file. */
    memset(stream, 0, offsetof(struct stream, fault.text) + 1);
    memset(stream + 1, 0, size - sizeof *stream);
    stream->name = name;
    return stream;
}

static size_t produce_from_memory(struct stream *stream, uint8_t *out, size_t capacity) {
    return slice_read(&stream->whole, out, capacity);
}

struct stream *stream_in_memory(const char *name, struct slice bytes, struct error *error) {
    struct stream *stream = stream_create(sizeof *stream, name, error);
    if (stream) {
        stream->produce = produce_from_memory;
        stream->whole = bytes;
    }
    return stream;
}

void stream_close(struct stream *stream) {
    if (!stream)
        return;
    if (stream->release)
        stream->release(stream);
    buffer_free(&stream->peeked);
    free(stream);
}

static size_t produce(struct stream *stream, uint8_t *out, size_t capacity) {
    if (stream->ended || stream->fault.status != STATUS_OK)
        return 0;
    size_t length = stream->produce(stream, out, capacity);
    stream->ended = length == 0;
    return length;
}

bool stream_read(struct stream *stream, uint8_t *out, size_t capacity, size_t *length,
                 struct error *error) {
    *length = min_u64(capacity, stream->peeked.length - stream->peeked_used);
    if (*length != 0) {
        memcpy(out, stream->peeked.data + stream->peeked_used, *length);
        stream->peeked_used += *length;
        return true;
    }
    *length = produce(stream, out, capacity);
    return *length != 0 || stream->fault.status == STATUS_OK || fail_as(error, &stream->fault);
}

struct slice stream_peek(struct stream *stream, size_t length) {
    if (stream->whole.data)
        return slice_before(stream->whole, length);
    struct buffer *peeked = &stream->peeked;
    if (!buffer_room(peeked, length))
        fail_memory(&stream->fault);
    for (size_t got = 1; got != 0 && peeked->length < length; peeked->length += got)
        got = produce(stream, peeked->data + peeked->length, length - peeked->length);
    return slice_before(buffer_slice(peeked), length);
}

bool stream_has_failed(const struct stream *stream) {
    return stream->fault.status != STATUS_OK || (stream->seekable && stream->seekable->failed);
}

#include "output/deflater.h"

static size_t bound_of(struct slice bytes) {
    return bytes.length + bytes.length / 100 + 1024;
}

#if HAVE_LIBDEFLATE
#include <libdeflate.h>

static size_t deflate_into(struct deflater *deflater, enum deflate_wrapping wrapping,
                           struct slice bytes, uint8_t *out) {
    enum { LEVEL = 6 };
    if (!deflater->state && !(deflater->state = libdeflate_alloc_compressor(LEVEL)))
        return 0;
    return (wrapping == DEFLATE_ZLIB ? libdeflate_zlib_compress : libdeflate_deflate_compress)(
        deflater->state, bytes.data, bytes.length, out, bound_of(bytes));
}

void deflater_free(struct deflater *deflater) {
    libdeflate_free_compressor(deflater->state);
}
#else
#include <isa-l/igzip_lib.h>
#include <stdlib.h>

static size_t deflate_into(struct deflater *deflater, enum deflate_wrapping wrapping,
                           struct slice bytes, uint8_t *out) {
    if (!deflater->state && !(deflater->state = malloc(ISAL_DEF_LVL2_DEFAULT)))
        return 0;
    struct isal_zstream stream;
    isal_deflate_stateless_init(&stream);
    stream.level = 2;
    stream.level_buf = deflater->state;
    stream.level_buf_size = ISAL_DEF_LVL2_DEFAULT;
    stream.gzip_flag = wrapping == DEFLATE_ZLIB ? IGZIP_ZLIB : IGZIP_DEFLATE;
    stream.end_of_stream = 1;
    stream.next_in = (uint8_t *)bytes.data;
    stream.avail_in = (uint32_t)bytes.length;
    stream.next_out = out;
    stream.avail_out = (uint32_t)bound_of(bytes);
    return isal_deflate_stateless(&stream) == COMP_OK ? stream.total_out : 0;
}

void deflater_free(struct deflater *deflater) {
    free(deflater->state);
}
#endif

void deflater_append(struct deflater *deflater, enum deflate_wrapping wrapping, struct slice bytes,
                     struct buffer *out) {
    uint8_t *room = buffer_room(out, bound_of(bytes));
    size_t length = room ? deflate_into(deflater, wrapping, bytes, room) : 0;
    out->length += length;
    out->failed |= length == 0;
}

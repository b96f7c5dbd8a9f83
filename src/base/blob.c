#include "base/blob.h"

enum { CACHE_LINE = 64 };

uint64_t blob_add_zeros(struct buffer *blob, size_t length) {
    buffer_extend(blob, (CACHE_LINE - blob->length % CACHE_LINE) % CACHE_LINE);
    uint64_t offset = blob->length;
    buffer_extend(blob, length);
    return offset;
}

uint64_t blob_add(struct buffer *blob, const void *data, size_t length) {
    uint64_t offset = blob_add_zeros(blob, 0);
    buffer_append(blob, data, length);
    return offset;
}

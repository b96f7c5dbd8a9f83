#include "base/buffer.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/mman.h>

enum { SMALLEST_CAPACITY = 64 };

void *with_huge_pages(void *block, size_t size) {
    enum { PAGE = 4096, WORTH_IT = 4 << 20 };
    /* The advice covers all of the block's pages: realloc cannot move a mapping that is split. */
    size_t before = (uintptr_t)block % PAGE;
    if (block && size >= WORTH_IT)
        (void)madvise((uint8_t *)block - before, size + before, MADV_HUGEPAGE);
    return block;
}

void *allocate_huge_pages(size_t size) {
    enum { WORTH_IT = 128 << 10 };
    if (size < WORTH_IT)
        return malloc(size);
    size += -size % HUGE_PAGE;
    void *block = aligned_alloc(HUGE_PAGE, size);
    if (block)
        (void)madvise(block, size, MADV_HUGEPAGE);
    return block;
}

static bool set_capacity(struct buffer *buffer, size_t capacity) {
    uint8_t *data = realloc(buffer->data, capacity);
    if (!data)
        return false;
    buffer->data = with_huge_pages(data, capacity);
    buffer->capacity = capacity;
    return true;
}

static bool may_grow(const struct buffer *buffer, size_t extra) {
    return !buffer->failed && extra <= SIZE_MAX / 4 - buffer->length;
}

bool buffer_grow(struct buffer *buffer, size_t extra) {
    buffer->failed = !may_grow(buffer, extra) ||
                     !set_capacity(buffer, max_u64(buffer->length + extra + SMALLEST_CAPACITY,
                                                   buffer->capacity * 2));
    return !buffer->failed;
}

void buffer_expect(struct buffer *buffer, size_t extra) {
    enum { WORTH_IT = 1 << 20 };
    if (extra >= max_u64(WORTH_IT, buffer->capacity) && may_grow(buffer, extra))
        (void)set_capacity(buffer, buffer->length + extra + SMALLEST_CAPACITY);
}

void *buffer_extend(struct buffer *buffer, size_t extra) {
    uint8_t *room = buffer_room(buffer, extra);
    if (!room)
        return NULL;
    buffer->length += extra;
    return memset(room, 0, extra);
}

void buffer_append(struct buffer *buffer, const void *data, size_t length) {
    uint8_t *room = length ? buffer_room(buffer, length) : NULL;
    if (!room)
        return;
    memcpy(room, data, length);
    buffer->length += length;
}

void buffer_assign(struct buffer *buffer, struct slice bytes) {
    buffer->length = 0;
    buffer_append(buffer, bytes.data, bytes.length);
}

void buffer_append_string(struct buffer *buffer, const char *string) {
    buffer_append(buffer, string, strlen(string) + 1);
}

void buffer_printf(struct buffer *buffer, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    int length = vsnprintf(NULL, 0, format, arguments);
    va_end(arguments);
    uint8_t *room = length < 0 ? NULL : buffer_room(buffer, (size_t)length + 1);
    if (!room) {
        buffer->failed = true;
        return;
    }
    va_start(arguments, format);
    (void)vsnprintf((char *)room, (size_t)length + 1, format, arguments);
    va_end(arguments);
    buffer->length += (size_t)length;
}

const char *buffer_next_string(const struct buffer *list, const char *previous) {
    if (list->length == 0)
        return NULL;
    const char *next = previous ? previous + strlen(previous) + 1 : (const char *)list->data;
    return next < (const char *)list->data + list->length ? next : NULL;
}

static int compare_strings(const void *left, const void *right, void *context) {
    size_t skipped = *(const size_t *)context;
    return strcmp(*(const char *const *)left + skipped, *(const char *const *)right + skipped);
}

void buffer_append_sorted(struct buffer *sorted, const struct buffer *list, size_t skipped) {
    struct buffer order = {0};
    FOR_EACH_STRING(string, list) {
        BUFFER_PUSH(&order, string);
    }
    if (order.length != 0)
        qsort_r(order.data, BUFFER_COUNT(&order, char *), sizeof(char *), compare_strings,
                &skipped);
    for (size_t i = 0; i < BUFFER_COUNT(&order, char *); i++)
        buffer_append_string(sorted, BUFFER_ITEMS(&order, char *)[i]);
    sorted->failed |= list->failed || order.failed;
    buffer_free(&order);
}

bool buffer_check(const struct buffer *buffer, struct error *error) {
    return !buffer->failed || fail_memory(error);
}

void buffer_free(struct buffer *buffer) {
    free(buffer->data);
    *buffer = (struct buffer){0};
}

void buffers_free(struct buffer *const buffers[]) {
    for (; *buffers; buffers++)
        buffer_free(*buffers);
}

struct slice slice_of_string(const char *string) {
    return (struct slice){(const uint8_t *)string, strlen(string)};
}

bool slice_equal(struct slice left, struct slice right) {
    return left.length == right.length &&
           (left.length == 0 || memcmp(left.data, right.data, left.length) == 0);
}

void buffer_append_counted(struct buffer *buffer, struct slice bytes) {
    uint64_t length = bytes.length;
    BUFFER_PUSH(buffer, length);
    buffer_append(buffer, bytes.data, bytes.length);
}

void slice_take(struct slice *rest, void *out, size_t length) {
    if (rest->length >= length && length != 0)
        memcpy(out, rest->data, length);
    else
        memset(out, 0, length);
    *rest = slice_from(*rest, length);
}

size_t slice_read(struct slice *rest, void *out, size_t capacity) {
    size_t length = min_u64(capacity, rest->length);
    slice_take(rest, out, length);
    return length;
}

struct slice slice_take_counted(struct slice *rest) {
    uint64_t length;
    slice_take(rest, &length, sizeof length);
    struct slice bytes = slice_before(*rest, length);
    *rest = slice_from(*rest, length);
    return bytes;
}

struct slice slice_take_string(struct slice *rest) {
    size_t length = rest->length ? strnlen((const char *)rest->data, rest->length) : 0;
    struct slice string = slice_before(*rest, length);
    *rest = slice_from(*rest, length + 1);
    return string;
}

uint64_t slice_little_endian(struct slice bytes, size_t at, size_t count) {
    bytes = slice_before(slice_from(bytes, at), count);
    uint64_t value = 0;
    while (bytes.length-- > 0)
        value = value << 8 | bytes.data[bytes.length];
    return value;
}

uint64_t slice_big_endian(struct slice bytes, size_t at, size_t count) {
    return __builtin_bswap64(slice_little_endian(bytes, at, count)) >> (64 - 8 * count);
}

void buffer_consume(struct buffer *buffer, size_t length) {
    buffer->length -= length;
    if (length != 0)
        memmove(buffer->data, buffer->data + length, buffer->length);
}

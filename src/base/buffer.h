/* A buffer owns growable bytes, an array of structs or a list of C strings. A slice views bytes. */
#ifndef KMPSCAN_BASE_BUFFER_H
#define KMPSCAN_BASE_BUFFER_H

#include "base/error.h"

#include <stddef.h>
#include <stdint.h>
#include <string.h>

/* A zeroed buffer is empty. After a failed allocation, `failed` stays set and growth does nothing,
 * so a sequence of appends needs only one buffer_check at its end. */
struct buffer {
    uint8_t *data;
    size_t length;
    size_t capacity;
    bool failed;
};

struct slice {
    const uint8_t *data;
    size_t length;
};

#define BUFFER_ITEMS(buffer, type) ((type *)(void *)(buffer)->data)
#define BUFFER_COUNT(buffer, type) ((buffer)->length / sizeof(type))
#define BUFFER_PUSH(buffer, item) buffer_append(buffer, &(item), sizeof(item))

/* Walks a list made by buffer_append_string. */
#define FOR_EACH_STRING(string, list)                                                              \
    for (const char *(string) = buffer_next_string(list, NULL); (string);                          \
         (string) = buffer_next_string(list, string))

enum { HUGE_PAGE = 2 << 20 };

/* Returns `block`, which is from malloc or NULL, after asking for huge pages if it is large. Tables
 * are read at random, so small pages cost a fault each and a page walk for most reads. */
void *with_huge_pages(void *block, size_t size);

/* Allocates as malloc does, for a block that is read into again and again. Unless it is tiny it
 * takes whole huge pages, as a kernel that isolates page tables may empty the TLB on every read. */
void *allocate_huge_pages(size_t size);

MUST_USE bool buffer_grow(struct buffer *buffer, size_t extra);

/* Announces that about `extra` bytes will follow, which spares a large buffer reallocations. */
void buffer_expect(struct buffer *buffer, size_t extra);

/* Makes room for `extra` more bytes and returns where they start, or NULL. The length stays. */
static inline uint8_t *buffer_room(struct buffer *buffer, size_t extra) {
    if (buffer->capacity - buffer->length <= extra && !buffer_grow(buffer, extra))
        return NULL;
    return buffer->data + buffer->length;
}

/* Adds `extra` zero bytes and returns them, or NULL. */
void *buffer_extend(struct buffer *buffer, size_t extra);
void buffer_append(struct buffer *buffer, const void *data, size_t length);
void buffer_assign(struct buffer *buffer, struct slice bytes);
/* Drops bytes from the front. */
void buffer_consume(struct buffer *buffer, size_t length);
/* Appends the string with its NUL. */
void buffer_append_string(struct buffer *buffer, const char *string);
/* Appends formatted text. A NUL follows it, outside the length. */
PRINTF_LIKE(2) void buffer_printf(struct buffer *buffer, const char *format, ...);
const char *buffer_next_string(const struct buffer *list, const char *previous);
/* Appends the strings of `list`, ordered by what follows the first `skipped` bytes of each. */
void buffer_append_sorted(struct buffer *sorted, const struct buffer *list, size_t skipped);
/* Appends the length and then the bytes, for slice_take_counted. */
void buffer_append_counted(struct buffer *buffer, struct slice bytes);
/* Sets the error if an allocation has failed. */
bool buffer_check(const struct buffer *buffer, struct error *error);
void buffer_free(struct buffer *buffer);
/* Takes pointers to any number of buffers. */
#define BUFFERS_FREE(...) buffers_free((struct buffer *[]){__VA_ARGS__, NULL})
void buffers_free(struct buffer *const buffers[]);

static inline struct slice buffer_slice(const struct buffer *buffer) {
    return (struct slice){buffer->data, buffer->length};
}

struct slice slice_of_string(const char *string);
bool slice_equal(struct slice left, struct slice right);
static inline bool slice_is_zeros(struct slice bytes) {
    return bytes.length == 0 ||
           (bytes.data[0] == 0 && memcmp(bytes.data, bytes.data + 1, bytes.length - 1) == 0);
}
static inline bool slice_starts_with(struct slice bytes, const char *prefix, size_t length) {
    return bytes.length >= length && memcmp(bytes.data, prefix, length) == 0;
}
#define STARTS_WITH(bytes, literal) slice_starts_with(bytes, literal, sizeof(literal) - 1)
#define ENDS_WITH(bytes, literal) STARTS_WITH(slice_last(bytes, sizeof(literal) - 1), literal)
/* The next four consume the front of `rest`. Where too little is left, they give zeros or less. */
void slice_take(struct slice *rest, void *out, size_t length);
struct slice slice_take_counted(struct slice *rest);
/* Moves up to `capacity` bytes to `out`, and returns their number. */
size_t slice_read(struct slice *rest, void *out, size_t capacity);
/* Takes a string and its NUL, and returns the string without the NUL. */
struct slice slice_take_string(struct slice *rest);
/* Both decode the unsigned number in the `count` bytes from `at`. Missing bytes count as zeros. */
uint64_t slice_little_endian(struct slice bytes, size_t at, size_t count);
uint64_t slice_big_endian(struct slice bytes, size_t at, size_t count);

static inline uint64_t min_u64(uint64_t left, uint64_t right) {
    return left < right ? left : right;
}

static inline uint64_t max_u64(uint64_t left, uint64_t right) {
    return left > right ? left : right;
}

/* Returns the difference, or 0 where that would be negative. */
static inline uint64_t minus_u64(uint64_t left, uint64_t right) {
    return left > right ? left - right : 0;
}

/* These return the part of a slice before or from a position, which may lie past its end. */
static inline struct slice slice_before(struct slice bytes, size_t at) {
    return (struct slice){bytes.data, min_u64(at, bytes.length)};
}

static inline struct slice slice_from(struct slice bytes, size_t at) {
    at = min_u64(at, bytes.length);
    return at == 0 ? bytes : (struct slice){bytes.data + at, bytes.length - at};
}

static inline struct slice slice_last(struct slice bytes, size_t count) {
    return slice_from(bytes, minus_u64(bytes.length, count));
}

#endif

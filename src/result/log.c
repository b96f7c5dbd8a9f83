#include "result/log.h"

#include "base/files.h"

#include <fcntl.h>
#include <isa-l/crc.h>
#include <stdlib.h>
#include <unistd.h>

/* Most jobs never spill. Those that do write from a buffer that stays in the cache. */
enum { SPILL_SIZE = 512 << 10, READ_SIZE = 128 << 10 };

static const char *path_of(const struct log *log) {
    return (const char *)log->path.data;
}

void log_init(struct log *log, const char *path, bool anonymous) {
    *log = (struct log){.anonymous = anonymous, .descriptor = -1};
    buffer_append_string(&log->path, path);
}

void log_init_stored(struct log *log, const char *path) {
    log_init(log, path, false);
    log->flushed = UINT64_MAX;
}

void log_close(struct log *log) {
    if (log->created)
        (void)close(log->descriptor);
    buffer_free(&log->path);
    buffer_free(&log->pending);
    *log = (struct log){0};
}

static bool create(struct log *log, struct error *error) {
    if (!buffer_check(&log->path, error))
        return false;
    log->descriptor = log->anonymous
                          ? mkostemp((char *)log->path.data, O_CLOEXEC)
                          : open(path_of(log), O_RDWR | O_CREAT | O_TRUNC | O_CLOEXEC, 0666);
    log->created = log->descriptor >= 0;
    return (log->created && (!log->anonymous || unlink(path_of(log)) == 0)) ||
           fail_system(error, path_of(log), "create the spool");
}

static bool flush(struct log *log, struct error *error) {
    if (!buffer_check(&log->pending, error) || (!log->created && !create(log, error)))
        return false;
    (void)log_checksum(log);
    if (!write_fully_at(log->descriptor, buffer_slice(&log->pending), log->flushed))
        return fail_system(error, path_of(log), "write the spool");
    log->flushed += log->pending.length;
    log->pending.length = 0;
    return true;
}

bool log_settle(struct log *log, struct error *error) {
    if (log->pending.length < SPILL_SIZE)
        return buffer_check(&log->pending, error);
    return flush(log, error);
}

bool log_sync(struct log *log, struct error *error) {
    return flush(log, error) &&
           (fdatasync(log->descriptor) == 0 || fail_system(error, path_of(log), "write the spool"));
}

uint32_t log_checksum(struct log *log) {
    struct slice fresh = slice_from(buffer_slice(&log->pending), log->summed - log->flushed);
    if (fresh.length != 0)
        log->checksum = crc32_gzip_refl(log->checksum, fresh.data, fresh.length);
    log->summed = log_length(log);
    return log->checksum;
}

void log_restart_checksum(struct log *log) {
    log->summed = log_length(log);
    log->checksum = 0;
}

/* Logs of earlier runs are opened for each read: there may be more of them than descriptors. */
static bool read_stored(const struct log *log, uint64_t offset, uint8_t *out, size_t length,
                        struct error *error) {
    if (!buffer_check(&log->path, error))
        return false;
    int descriptor = log->created ? log->descriptor : open(path_of(log), O_RDONLY | O_CLOEXEC);
    int64_t got = descriptor < 0 ? -1 : read_fully_at(descriptor, out, length, offset);
    if (got < 0)
        fail_system(error, path_of(log), "read the spool");
    else if ((size_t)got < length)
        fail(error, "%s: the spool is shorter than what was written to it", path_of(log));
    if (!log->created && descriptor >= 0)
        (void)close(descriptor);
    return got == (int64_t)length;
}

bool log_reader_more(struct log_reader *reader, struct error *error) {
    struct extent *rest = &reader->rest;
    struct buffer *store = &reader->store;
    if (rest->length == 0)
        return fail(error, "the spool is damaged: it ends within an entry");
    const struct log *log = rest->log;
    if (reader->ready.length != 0)
        memmove(store->data, reader->ready.data, reader->ready.length);
    store->length = reader->ready.length;
    size_t length = min_u64(rest->length, max_u64(READ_SIZE, store->length));
    uint8_t *out = buffer_room(store, length + sizeof(uint64_t));
    if (!out)
        return fail_memory(error);
    if (rest->offset >= log->flushed) {
        memcpy(out, log->pending.data + (rest->offset - log->flushed), length);
    } else {
        length = min_u64(length, log->flushed - rest->offset);
        if (!read_stored(log, rest->offset, out, length, error))
            return false;
    }
    store->length += length;
    reader->ready = buffer_slice(store);
    rest->offset += length;
    rest->length -= length;
    return true;
}

bool extent_is_intact(struct extent extent, uint32_t checksum) {
    struct log_reader reader = {.rest = extent};
    struct error ignored = {0};
    uint32_t found = 0;
    while (reader.rest.length != 0 && log_reader_more(&reader, &ignored)) {
        found = crc32_gzip_refl(found, reader.ready.data, reader.ready.length);
        reader.ready.length = 0;
    }
    buffer_free(&reader.store);
    return reader.rest.length == 0 && found == checksum;
}

void extents_add(struct buffer *extents, struct extent extent) {
    size_t count = BUFFER_COUNT(extents, struct extent);
    struct extent *last = count ? &BUFFER_ITEMS(extents, struct extent)[count - 1] : NULL;
    if (last && last->log == extent.log && last->offset + last->length == extent.offset)
        last->length += extent.length;
    else if (extent.length != 0)
        BUFFER_PUSH(extents, extent);
}

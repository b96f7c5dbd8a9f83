#include "result/spool/spool.h"

#include "base/files.h"

#include <fcntl.h>
#include <isa-l/crc.h>
#include <stdlib.h>
#include <unistd.h>

/* Most jobs never spill. Those that do write from a buffer that stays in the cache. */
enum { SPILL_SIZE = 512 << 10, READ_SIZE = 128 << 10 };

static const char *path_of(const struct spool *spool) {
    return (const char *)spool->path.data;
}

void spool_init(struct spool *spool, const char *path, bool anonymous) {
    *spool = (struct spool){.anonymous = anonymous, .descriptor = -1};
    buffer_append_string(&spool->path, path);
}

void spool_init_stored(struct spool *spool, const char *path) {
    spool_init(spool, path, false);
    spool->flushed = UINT64_MAX;
}

void spool_close(struct spool *spool) {
    if (spool->created)
        (void)close(spool->descriptor);
    BUFFERS_FREE(&spool->path, &spool->pending);
    *spool = (struct spool){0};
}

static bool create(struct spool *spool, struct error *error) {
    if (!buffer_check(&spool->path, error))
        return false;
    spool->descriptor =
        spool->anonymous
            ? mkostemp((char *)spool->path.data, O_CLOEXEC)
            : RETRY_ON_EINTR(open(path_of(spool), O_RDWR | O_CREAT | O_TRUNC | O_CLOEXEC, 0600));
    spool->created = spool->descriptor >= 0;
    return (spool->created && (!spool->anonymous || RETRY_ON_EINTR(unlink(path_of(spool))) == 0)) ||
           fail_system(error, path_of(spool), "create the spool");
}

static bool flush(struct spool *spool, struct error *error) {
    if (!buffer_check(&spool->pending, error) || (!spool->created && !create(spool, error)))
        return false;
    (void)spool_checksum(spool);
    if (!write_fully_at(spool->descriptor, buffer_slice(&spool->pending), spool->flushed))
        return fail_system(error, path_of(spool), "write the spool");
    spool->flushed += spool->pending.length;
    spool->pending.length = 0;
    return true;
}

bool spool_spill(struct spool *spool, struct error *error) {
    if (spool->pending.length < SPILL_SIZE)
        return buffer_check(&spool->pending, error);
    return flush(spool, error);
}

bool spool_sync(struct spool *spool, struct error *error) {
    return flush(spool, error) && (RETRY_ON_EINTR(fdatasync(spool->descriptor)) == 0 ||
                                   fail_system(error, path_of(spool), "write the spool"));
}

uint32_t spool_checksum(struct spool *spool) {
    struct slice fresh = slice_from(buffer_slice(&spool->pending), spool->summed - spool->flushed);
    if (fresh.length != 0)
        spool->checksum = crc32_gzip_refl(spool->checksum, fresh.data, fresh.length);
    spool->summed = spool_length(spool);
    return spool->checksum;
}

void spool_restart_checksum(struct spool *spool) {
    spool->summed = spool_length(spool);
    spool->checksum = 0;
}

/* The spools of earlier runs are opened for each read, as they may outnumber the descriptors. */
static bool read_stored(const struct spool *spool, uint64_t offset, uint8_t *out, size_t length,
                        struct error *error) {
    if (!buffer_check(&spool->path, error))
        return false;
    int descriptor = spool->created ? spool->descriptor
                                    : RETRY_ON_EINTR(open(path_of(spool), O_RDONLY | O_CLOEXEC));
    int64_t got = descriptor < 0 ? -1 : read_fully_at(descriptor, out, length, offset);
    if (got < 0)
        fail_system(error, path_of(spool), "read the spool");
    else if ((size_t)got < length)
        fail(error, "%s: the spool is shorter than what was written to it", path_of(spool));
    if (!spool->created && descriptor >= 0)
        (void)close(descriptor);
    return got == (int64_t)length;
}

bool spool_reader_more(struct spool_reader *reader, struct error *error) {
    struct extent *rest = &reader->rest;
    struct buffer *store = &reader->store;
    if (rest->length == 0)
        return fail(error, "the spool is damaged: it ends within an entry");
    const struct spool *spool = rest->spool;
    if (reader->ready.length != 0)
        memmove(store->data, reader->ready.data, reader->ready.length);
    store->length = reader->ready.length;
    size_t length = min_u64(rest->length, max_u64(READ_SIZE, store->length));
    uint8_t *out = buffer_room(store, length + sizeof(uint64_t));
    if (!out)
        return fail_memory(error);
    if (rest->offset >= spool->flushed) {
        memcpy(out, spool->pending.data + (rest->offset - spool->flushed), length);
    } else {
        length = min_u64(length, spool->flushed - rest->offset);
        if (!read_stored(spool, rest->offset, out, length, error))
            return false;
    }
    store->length += length;
    reader->ready = buffer_slice(store);
    rest->offset += length;
    rest->length -= length;
    return true;
}

static bool make_ready(struct spool_reader *reader, uint64_t length, struct error *error) {
    while (reader->ready.length < length)
        if (!spool_reader_more(reader, error))
            return false;
    return true;
}

bool spool_reader_take_counted(struct spool_reader *reader, struct slice *bytes,
                               struct error *error) {
    uint64_t length;
    if (!make_ready(reader, sizeof length, error))
        return false;
    slice_take(&reader->ready, &length, sizeof length);
    if (!make_ready(reader, length, error))
        return false;
    *bytes = slice_before(reader->ready, length);
    reader->ready = slice_from(reader->ready, length);
    return true;
}

bool extent_is_intact(struct extent extent, uint32_t checksum) {
    struct spool_reader reader = {.rest = extent};
    struct error ignored = {0};
    uint32_t found = 0;
    while (reader.rest.length != 0 && spool_reader_more(&reader, &ignored)) {
        found = crc32_gzip_refl(found, reader.ready.data, reader.ready.length);
        reader.ready.length = 0;
    }
    buffer_free(&reader.store);
    return reader.rest.length == 0 && found == checksum;
}

void extents_add(struct buffer *extents, struct extent extent) {
    size_t count = BUFFER_COUNT(extents, struct extent);
    struct extent *last = count ? &BUFFER_ITEMS(extents, struct extent)[count - 1] : NULL;
    if (last && last->spool == extent.spool && last->offset + last->length == extent.offset)
        last->length += extent.length;
    else if (extent.length != 0)
        BUFFER_PUSH(extents, extent);
}

bool extent_read_some(struct extent extent, struct buffer *out, struct error *error) {
    struct spool_reader reader = {.rest = extent};
    bool ok = spool_reader_more(&reader, error);
    buffer_append(out, reader.ready.data, reader.ready.length);
    buffer_free(&reader.store);
    return ok && buffer_check(out, error);
}

uint64_t extents_length(const struct buffer *extents) {
    uint64_t length = 0;
    for (size_t i = 0; i < BUFFER_COUNT(extents, struct extent); i++)
        length += BUFFER_ITEMS(extents, struct extent)[i].length;
    return length;
}

void extents_shorten(struct buffer *extents, uint64_t length) {
    while (length != 0 && extents->length != 0) {
        struct extent *last =
            &BUFFER_ITEMS(extents, struct extent)[BUFFER_COUNT(extents, struct extent) - 1];
        uint64_t dropped = min_u64(length, last->length);
        length -= dropped;
        last->length -= dropped;
        extents->length -= last->length == 0 ? sizeof *last : 0;
    }
}

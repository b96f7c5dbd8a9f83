/* A spool holds bytes that are appended and later read back. It keeps them in memory while they are
 * few, and then spills them to a file. */
#ifndef KMPSCAN_RESULT_SPOOL_SPOOL_H
#define KMPSCAN_RESULT_SPOOL_SPOOL_H

#include "base/buffer.h"

struct spool {
    struct buffer path; /* a C string */
    bool anonymous;     /* `path` is a template for mkstemp, and the file has no name once open */
    bool created;
    int descriptor;
    uint64_t flushed;      /* bytes in the file */
    struct buffer pending; /* the rest; writers append here */
    uint64_t summed;       /* the checksum has taken in the bytes up to here */
    uint32_t checksum;
};

/* An extent is a stretch of bytes in a spool. */
struct extent {
    const struct spool *spool;
    uint64_t offset;
    uint64_t length;
};

/* Touches no file. A failed allocation shows when the spool is first used. */
void spool_init(struct spool *spool, const char *path, bool anonymous);
/* Prepares to read a spool that an earlier run wrote. */
void spool_init_stored(struct spool *spool, const char *path);
/* Leaves the file where it is. */
void spool_close(struct spool *spool);

static inline uint64_t spool_length(const struct spool *spool) {
    return spool->flushed + spool->pending.length;
}

/* Call this after appending. It moves the pending bytes to the file if they have become many. */
MUST_USE bool spool_spill(struct spool *spool, struct error *error);
/* Makes all bytes survive a crash. */
MUST_USE bool spool_sync(struct spool *spool, struct error *error);
/* Returns the CRC-32 of the bytes since the last spool_restart_checksum. */
uint32_t spool_checksum(struct spool *spool);
void spool_restart_checksum(struct spool *spool);
/* Copies an extent's first bytes, at least one, to the end of `out`. */
MUST_USE bool extent_read_some(struct extent extent, struct buffer *out, struct error *error);
/* Returns false if the extent cannot be read, or has another checksum. */
bool extent_is_intact(struct extent extent, uint32_t checksum);
/* Appends to an array of extents, joining neighbours and leaving out empty ones. */
void extents_add(struct buffer *extents, struct extent extent);

uint64_t extents_length(const struct buffer *extents);
/* Drops bytes from the end. */
void extents_shorten(struct buffer *extents, uint64_t length);

/* To read an extent, set `rest` to it and zero the other members. Free `store` afterwards. */
struct spool_reader {
    struct extent rest; /* what has not been loaded yet */
    struct slice ready; /* what has been loaded into `store`, but not taken yet */
    struct buffer store;
};

/* Adds at least one byte to `ready`, which may move. It is an error if none is left. Padding
 * follows `ready`, so 8 bytes may be loaded from any position in it. */
MUST_USE bool spool_reader_more(struct spool_reader *reader, struct error *error);
/* Reads a length of 64 bits and then that many bytes, which are valid until the next read. */
MUST_USE bool spool_reader_take_counted(struct spool_reader *reader, struct slice *bytes,
                                        struct error *error);

static inline uint64_t spool_reader_left(const struct spool_reader *reader) {
    return reader->ready.length + reader->rest.length;
}

#endif

/* Bytes that are appended and later read back: in memory while they are few, then in a file. */
#ifndef KMPSCAN_RESULT_LOG_H
#define KMPSCAN_RESULT_LOG_H

#include "base/buffer.h"

struct log {
    struct buffer path; /* a C string */
    bool anonymous;     /* `path` is a template for mkstemp, and the file has no name once open */
    bool created;
    int descriptor;
    uint64_t flushed;      /* bytes in the file */
    struct buffer pending; /* the rest; writers append here */
    uint64_t summed;       /* the checksum has taken in the bytes up to here */
    uint32_t checksum;
};

/* A run of bytes in a log. */
struct extent {
    const struct log *log;
    uint64_t offset;
    uint64_t length;
};

/* Touches no file. A failed allocation shows when the log is first used. */
void log_init(struct log *log, const char *path, bool anonymous);
/* A log that an earlier run wrote, only to be read. */
void log_init_stored(struct log *log, const char *path);
/* Leaves the file where it is. */
void log_close(struct log *log);

static inline uint64_t log_length(const struct log *log) {
    return log->flushed + log->pending.length;
}

/* Call after appending: moves the pending bytes to the file if they have become many. */
MUST_USE bool log_settle(struct log *log, struct error *error);
/* Makes all bytes survive a crash. */
MUST_USE bool log_sync(struct log *log, struct error *error);
/* The CRC-32 of the bytes since the last restart. */
uint32_t log_checksum(struct log *log);
void log_restart_checksum(struct log *log);
/* False if the extent cannot be read, or has another checksum. */
bool extent_is_intact(struct extent extent, uint32_t checksum);
/* Appends to an array of extents, joining neighbours and leaving out empty ones. */
void extents_add(struct buffer *extents, struct extent extent);

/* Zeroed is at the end of an empty extent. */
struct log_reader {
    struct extent rest;
    struct slice ready;
    struct buffer store;
};

/* Adds at least one byte to `ready`, which may move. It is an error if none is left. A word
 * may be loaded from any byte of it. */
MUST_USE bool log_reader_more(struct log_reader *reader, struct error *error);

#endif

/* The interface through which a reader looks up access points and leaves those that it has made.
 * An access point is known by its unit and by the byte that holds its first bit. */
#ifndef KMPSCAN_CORPUS_GZIP_ACCESS_STORE_H
#define KMPSCAN_CORPUS_GZIP_ACCESS_STORE_H

#include "corpus/codec/gzip.h"

struct access_point_store {
    bool (*find)(struct access_point_store *store, uint64_t unit, uint64_t byte,
                 struct access_point *point);
    /* A point is confirmed once a piece has arrived at it. Only then may other jobs use it. */
    void (*keep)(struct access_point_store *store, uint64_t unit, const struct access_point *point,
                 bool confirmed);
    void (*forget)(struct access_point_store *store, uint64_t unit, uint64_t byte);
    bool wants_index; /* whether readers are to make points at regular distances as they go */
};

/* Returns the least distance between access points in compressed bytes. With the usual block size
 * that is at least 1 MiB, so that a point's 32 KiB of text weigh little beside it. */
static inline uint64_t access_point_spacing(uint64_t file_size, uint64_t block_size) {
    enum { MOST_POINTS = 4096, LARGEST_BLOCK = 512 << 10 };
    return max_u64(file_size / MOST_POINTS, 2 * min_u64(max_u64(block_size, 512), LARGEST_BLOCK));
}

#endif

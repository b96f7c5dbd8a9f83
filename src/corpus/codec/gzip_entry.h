/* Places where a plain gzip stream can be entered, and the checksums of what lies between them. */
#ifndef KMPSCAN_CORPUS_CODEC_GZIP_ENTRY_H
#define KMPSCAN_CORPUS_CODEC_GZIP_ENTRY_H

#include "base/buffer.h"

enum { GZIP_WINDOW = 32 << 10 };

/* A deflate block's first bit, and the text before it, from which the block may copy. */
struct gzip_entry {
    uint64_t bit;
    uint8_t window[GZIP_WINDOW];
};

/* Where a rank finds a unit's entries by their byte, and leaves those that it has made. */
struct entry_store {
    bool (*find)(struct entry_store *store, uint64_t unit, uint64_t byte, struct gzip_entry *entry);
    /* Only a confirmed entry is of use to other jobs. */
    void (*keep)(struct entry_store *store, uint64_t unit, const struct gzip_entry *entry,
                 bool confirmed);
    void (*forget)(struct entry_store *store, uint64_t unit, uint64_t byte);
    bool wants_index; /* entries are to be kept all along */
};

struct checksum {
    uint64_t crc, length;
};

/* What a piece knows of the members that it shares with its neighbours. Checkpoints hold this. */
struct member_sums {
    uint64_t ends_member;         /* the one in which it began */
    struct checksum head, stated; /* its own part of that member, and the member's trailer */
    struct checksum tail;         /* its own part of the member in which it stopped */
};

struct checksum checksum_join(struct checksum earlier, struct checksum later);

/* The distance between entries: far enough that their windows weigh little. */
static inline uint64_t gzip_entry_spacing(uint64_t file_size, uint64_t block_size) {
    enum { MOST_ENTRIES = 4096, LARGEST_BLOCK = 512 << 10 };
    return max_u64(file_size / MOST_ENTRIES, 2 * min_u64(max_u64(block_size, 512), LARGEST_BLOCK));
}

#endif

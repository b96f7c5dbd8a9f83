/* The CRC-32 of a gzip member that several pieces share. Each piece sums its own part of the text,
 * and the stitch joins the parts and compares the result with the member's trailer. */
#ifndef KMPSCAN_CORPUS_CODEC_GZIP_CHECKSUM_H
#define KMPSCAN_CORPUS_CODEC_GZIP_CHECKSUM_H

#include <stdint.h>

struct checksum {
    uint64_t crc, length;
};

/* These are a piece's sums of the members that it shares with others. Checkpoints hold them. */
struct member_sums {
    uint64_t ends_member;         /* whether the member in which the piece began ends in it */
    struct checksum head, stated; /* the piece's part of that member, and the member's trailer */
    struct checksum tail;         /* the piece's part of the member in which it stopped */
};

/* Returns the checksum of two adjacent texts, taken as one. */
struct checksum checksum_join(struct checksum earlier, struct checksum later);

#endif

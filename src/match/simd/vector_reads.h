/* The vector kernel for FASTQ records. */
#ifndef KMPSCAN_MATCH_SIMD_VECTOR_READS_H
#define KMPSCAN_MATCH_SIMD_VECTOR_READS_H

#include "match/simd/vector.h"

static inline const uint8_t *find_blank(const uint8_t *at, const uint8_t *end) {
    for (; end - at >= VECTOR_BYTES; at += VECTOR_BYTES) {
        uint64_t found = bytes_up_to(load(at), splat_byte(' '));
        if (found)
            return at + __builtin_ctzll(found);
    }
    return find_blank_bytewise(at, end);
}

static inline const uint8_t *find_newline(const uint8_t *at, const uint8_t *end) {
    for (; end - at >= VECTOR_BYTES; at += VECTOR_BYTES) {
        uint64_t found = equal_bytes(load(at), splat_byte('\n'));
        if (found)
            return at + __builtin_ctzll(found);
    }
    return find_newline_bytewise(at, end);
}

static void list_reads(struct slice text, size_t longest_header, struct plain_reads *reads) {
    list_reads_with(find_blank, find_newline, text, longest_header, reads);
}

#endif

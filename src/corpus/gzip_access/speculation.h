/* Follows a gzip stream from a guessed block, without knowing the deflate window before it.
 *
 * It is decoded twice, from two placeholder windows that differ at every index and together encode
 * that index. Where the two texts agree, a byte is known. Any other gives its true window index. */
#ifndef KMPSCAN_CORPUS_GZIP_ACCESS_SPECULATION_H
#define KMPSCAN_CORPUS_GZIP_ACCESS_SPECULATION_H

#include "corpus/catalogue.h"
#include "corpus/codec/gzip.h"
#include "corpus/source/file.h"

/* This describes the window at one block in terms of the window at an earlier block. */
struct window_map {
    uint8_t sides[2][GZIP_WINDOW];
};

void window_map_apply(const struct window_map *map, const uint8_t *earlier, uint8_t *later);

/* Set the first three members and zero the rest. Damage is left for the scan to report. */
struct speculation {
    const struct corpus_policy *policy;
    const struct unit *unit;
    bool (*must_stop)(void);

    struct file *file;
    struct stream *inputs[2], *decoders[2]; /* the second is closed once the window is known */
    struct buffer scratch;
};

/* Returns the bit of the first guessed block from this byte up to `limit`, or NO_BLOCK. */
uint64_t speculation_guess_block(struct speculation *speculation, uint64_t byte, uint64_t limit);
/* Both start afresh. At an access point, or for NULL at the file's start, one decoder suffices. */
MUST_USE bool speculation_start(struct speculation *speculation, uint64_t bit);
MUST_USE bool speculation_start_at_point(struct speculation *speculation,
                                         const struct access_point *point);
/* Decodes up to the bit, and tells whether a block starts there. */
MUST_USE bool speculation_advance(struct speculation *speculation, uint64_t bit);
/* Finds an access point between these bytes, if a short decoding makes the whole window known. */
MUST_USE bool speculation_find_point(struct speculation *speculation, uint64_t byte, uint64_t limit,
                                     struct access_point *point);

void speculation_map(const struct speculation *speculation, struct window_map *map);
void speculation_free(struct speculation *speculation);

#endif

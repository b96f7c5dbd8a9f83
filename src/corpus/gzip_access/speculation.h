/* Follows a gzip stream from a guessed block, without knowing the window before it.
 *
 * It is decoded twice, with two stand-in windows that differ at every index and together spell that
 * index. Where the decodings agree, a byte is known. Any other names its place in the true window.
 */
#ifndef KMPSCAN_CORPUS_GZIP_ACCESS_SPECULATION_H
#define KMPSCAN_CORPUS_GZIP_ACCESS_SPECULATION_H

#include "corpus/catalogue.h"
#include "corpus/codec/gzip.h"
#include "corpus/source/file.h"

/* The window at one block, in terms of the window at an earlier one. */
struct window_map {
    uint8_t sides[2][GZIP_WINDOW];
};

void window_map_apply(const struct window_map *map, const uint8_t *earlier, uint8_t *later);

/* Set the first group and zero the rest. Damage ends a speculation, and is left for the scan to
 * report.
 */
struct speculation {
    const struct corpus_policy *policy;
    const struct unit *unit;
    bool (*must_stop)(void);

    struct file *file;
    struct stream *inputs[2], *decoders[2]; /* the second is closed once the window is known */
    struct buffer scratch;
};

/* The first guessed block from this byte on and before `limit`, or NO_BLOCK. */
uint64_t speculation_guess_block(struct speculation *speculation, uint64_t byte, uint64_t limit);
/* Each forgets an earlier start. At an point, or for NULL the file's start, one decoding does. */
MUST_USE bool speculation_start(struct speculation *speculation, uint64_t bit);
MUST_USE bool speculation_start_at_point(struct speculation *speculation,
                                         const struct access_point *point);
/* Whether a block starts at the bit. */
MUST_USE bool speculation_advance(struct speculation *speculation, uint64_t bit);
/* An point between these bytes, if a short speculation outlives all that is copied from before it.
 */
MUST_USE bool speculation_find_point(struct speculation *speculation, uint64_t byte, uint64_t limit,
                                     struct access_point *point);

void speculation_map(const struct speculation *speculation, struct window_map *map);
void speculation_free(struct speculation *speculation);

#endif

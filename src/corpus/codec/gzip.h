/* Lets a decoder of the type gzip_decoder begin and pause at deflate blocks in the middle of a
 * file. Only the gzip_access folders need this. A "window" is here deflate's sliding window. */
#ifndef KMPSCAN_CORPUS_CODEC_GZIP_H
#define KMPSCAN_CORPUS_CODEC_GZIP_H

#include "corpus/codec/decoder.h"
#include "corpus/codec/gzip_checksum.h"

enum { GZIP_WINDOW = 32 << 10 };
#define NO_BLOCK UINT64_MAX

/* An access point is a deflate block's first bit, and the text from which the block may copy. */
struct access_point {
    uint64_t bit;
    uint8_t window[GZIP_WINDOW];
};

enum gzip_arrival { GZIP_UNDER_WAY, GZIP_ARRIVED, GZIP_MISSED };

/* Starts a fresh decoder at the point, or for NULL at the file's start. Its input must be `file`
 * from that byte on. From now on it keeps its window. A failure shows in the stream's fault. */
void gzip_enter(struct stream *stream, struct seekable *file, const struct access_point *point);

/* Makes `produce` give nothing, once, at this bit, which must not have been decoded yet.
 * gzip_arrival then tells whether a block starts there. */
void gzip_pause_at(struct stream *stream, uint64_t bit);
enum gzip_arrival gzip_arrival(const struct stream *stream);

/* Returns the offset of the first byte of the file that has not been decoded. */
uint64_t gzip_offset(const struct stream *stream);
/* Returns the last GZIP_WINDOW bytes of text, with zeros before the first. */
const uint8_t *gzip_window(const struct stream *stream);
struct member_sums gzip_sums(const struct stream *stream);

#endif

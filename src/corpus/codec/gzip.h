/* A gzip decoder that begins and pauses at deflate blocks. */
#ifndef KMPSCAN_CORPUS_CODEC_GZIP_H
#define KMPSCAN_CORPUS_CODEC_GZIP_H

#include "corpus/codec/decoder.h"
#include "corpus/codec/gzip_entry.h"

enum gzip_arrival { GZIP_UNDER_WAY, GZIP_ARRIVED, GZIP_MISSED };

/* For a fresh decoder whose input is `file` from the entry's byte on, or for NULL from its start.
 * From now on it keeps its window. A failure shows in the stream's fault. */
void gzip_enter(struct stream *stream, struct seekable *file, const struct gzip_entry *entry);

/* Makes `produce` give nothing, once, at this bit, which lies beyond the input read so far or in
 * the part of it that is pending. gzip_arrival then tells whether a block starts there. */
void gzip_pause_at(struct stream *stream, uint64_t bit);
enum gzip_arrival gzip_arrival(const struct stream *stream);

/* The first byte of the file that has not been decoded. */
uint64_t gzip_offset(const struct stream *stream);
/* The last GZIP_WINDOW bytes of text; zeros before the first. */
const uint8_t *gzip_window(const struct stream *stream);
struct member_sums gzip_sums(const struct stream *stream);

/* The piece that `reading` is at, of a file that is split at entries; then what lies beyond it.
 * Takes over the decoder, which has been entered. */
struct stream *gzip_piece_open(struct stream *decoder, struct reading *reading,
                               struct seekable *file, struct error *error);

#endif

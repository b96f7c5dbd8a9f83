/* Streams that decode another stream, which they do not own. */
#ifndef KMPSCAN_CORPUS_CODEC_DECODER_H
#define KMPSCAN_CORPUS_CODEC_DECODER_H

#include "corpus/codec/codec.h"

/* Makes the decoder of a codec with frames, whose input starts at `reading`'s first frame, mind the
 * piece: from the first frame at or past its end, the bytes are beyond. */
void decoder_keep_to_piece(struct stream *stream, struct reading *reading, struct seekable *file);

/* The rest is for implementations, which start with this struct. */
struct decoder {
    struct stream stream;
    const struct codec *codec;
    struct stream *input;
    struct buffer store;
    size_t read_size;
    struct slice pending;    /* input not yet decoded */
    uint64_t input_end;      /* the offset just past it */
    struct reading *reading; /* NULL: the whole input is wanted */
    struct seekable *file;   /* that the piece is of */
};

void *decoder_create(size_t size, const struct codec *codec, struct stream *input,
                     const struct corpus_policy *policy, struct error *error);
void decoder_release(struct stream *stream);
/* Makes `least` bytes pending, or all that are left. False where the input fails before one. */
MUST_USE bool decoder_refill(struct decoder *decoder, size_t least);
/* Call before each frame and at the end. */
MUST_USE bool decoder_at_frame(struct decoder *decoder);
/* Passes over the zeros with which tapes and some writers pad a file. */
MUST_USE bool decoder_skip_zeros(struct decoder *decoder);
/* Copies the next `length` bytes of input, or with NULL passes over them. Fewer is a fault. */
MUST_USE bool decoder_take(struct decoder *decoder, uint8_t *out, uint64_t length);
/* Both set the stream's fault, and return 0 for `produce` to pass on. */
size_t decoder_fail_truncated(struct decoder *decoder);
size_t decoder_fail_corrupt(struct decoder *decoder, const char *cause);

/* What the table of codecs refers to. */
codec_opener gzip_open, zstd_open, zlib_open, lz4_open, lzop_open, wide_text_open,
    libarchive_open_filter, libarchive_open_archive;
extern const struct framing bgzf_framing, zstd_framing, xz_framing, bzip2_framing;

#endif

/* A decoder is a stream that decodes another stream, which it does not own. */
#ifndef KMPSCAN_CORPUS_CODEC_DECODER_H
#define KMPSCAN_CORPUS_CODEC_DECODER_H

#include "corpus/codec/codec.h"

/* Returns a stream that decodes `input`, or NULL for want of memory. Any other failure shows when
 * the stream is read. `type` is the codec's `decoder` or its `frame_decoder`. */
struct stream *decoder_open(const struct codec *codec, const struct decoder_type *type,
                            struct stream *input, const struct corpus_policy *policy,
                            struct error *error);

/* Opens the text of the piece that `reading` is at. `input` gives `file` from the piece's first
 * frame on. From the first frame at or past the piece's end, the stream is marked `beyond`. */
struct stream *decoder_open_piece(const struct codec *codec, struct stream *input,
                                  struct seekable *file, struct reading *reading,
                                  struct error *error);

/* The rest of this header is for implementations, whose structs start with this one. */
struct decoder {
    struct stream stream;
    const struct codec *codec;
    const struct decoder_type *type;
    struct stream *input;
    const struct choice *choice;
    struct buffer store;
    size_t read_size;
    struct slice pending;    /* the input in `store` that is not yet decoded */
    uint64_t input_end;      /* the input's offset just past `pending` */
    struct reading *reading; /* NULL unless only a piece is decoded */
    struct seekable *file;   /* the file that holds that piece */
};

/* Reads until at least `wanted` bytes are pending, or the input ends. `wanted` must not exceed
 * `read_size`. Fails only if a fault, which is a stream's own error, leaves no byte pending. */
MUST_USE bool decoder_refill(struct decoder *decoder, size_t wanted);
/* Makes at least one byte pending. The end of the input is a fault: the data is truncated. */
MUST_USE bool decoder_need_input(struct decoder *decoder);
/* Call this before each frame and at the end of the input. If the piece ends here, it sets the
 * stream's `beyond`. It returns false only on a fault. */
MUST_USE bool decoder_at_frame(struct decoder *decoder);
/* Passes over the zeros with which tapes and some writers pad a file, and then makes `wanted` bytes
 * pending, or all that are left. */
MUST_USE bool decoder_skip_zeros(struct decoder *decoder, size_t wanted);
/* Copies the next `length` bytes of input, or skips them if `out` is NULL. All must exist. */
MUST_USE bool decoder_take(struct decoder *decoder, uint8_t *out, uint64_t length);
/* Both set the stream's fault, and return 0 for `produce` to pass on. */
size_t decoder_fail_truncated(struct decoder *decoder);
size_t decoder_fail_corrupt(struct decoder *decoder, const char *cause);

#endif

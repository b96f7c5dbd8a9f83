/* Decodes pieces of a bzip2 file of several streams, as pbzip2 writes it. A stream is a frame. */
#include "corpus/codec/decoder.h"

#include <bzlib.h>

enum { SIGNATURE = 10 };

struct bzip2 {
    struct decoder decoder;
    bz_stream state;
    bool in_stream;
};

static bool starts_stream(struct slice head) {
    return head.length >= SIGNATURE && is_bzip2(&(struct sample){.head = head});
}

static bool has_streams(struct seekable *file, bool *framed, struct error *error) {
    enum { SEARCHED = 4 << 20 };
    uint64_t second;
    bool ok = frames_find(&bzip2_framing, file, (struct piece){0, 1, min_u64(file->size, SEARCHED)},
                          &second, error);
    *framed = ok && second != NO_FRAME;
    return ok;
}

/* Returns false on failure, and also at the end of the input. */
static bool begin_stream(struct bzip2 *bzip2) {
    struct decoder *decoder = &bzip2->decoder;
    if (!decoder_skip_zeros(decoder, SIGNATURE) || !decoder_at_frame(decoder) ||
        decoder->pending.length == 0)
        return false;
    bzip2->in_stream = BZ2_bzDecompressInit(&bzip2->state, 0, 0) == BZ_OK;
    return bzip2->in_stream || fail_memory(&decoder->stream.fault);
}

static void end_stream(struct stream *stream) {
    struct bzip2 *bzip2 = (struct bzip2 *)stream;
    if (bzip2->in_stream)
        (void)BZ2_bzDecompressEnd(&bzip2->state);
    bzip2->in_stream = false;
}

static size_t produce(struct stream *stream, uint8_t *out, size_t capacity) {
    struct bzip2 *bzip2 = (struct bzip2 *)stream;
    struct decoder *decoder = &bzip2->decoder;
    size_t length = 0;
    while (length == 0 && stream->fault.status == STATUS_OK &&
           (bzip2->in_stream || begin_stream(bzip2))) {
        bzip2->state.next_in = (char *)decoder->pending.data;
        bzip2->state.avail_in = (unsigned)decoder->pending.length;
        bzip2->state.next_out = (char *)out;
        bzip2->state.avail_out = (unsigned)capacity;
        int code = BZ2_bzDecompress(&bzip2->state);
        decoder->pending = slice_last(decoder->pending, bzip2->state.avail_in);
        length = capacity - bzip2->state.avail_out;
        if (code == BZ_STREAM_END)
            end_stream(stream);
        else if (code == BZ_MEM_ERROR)
            fail_memory(&stream->fault);
        else if (code != BZ_OK)
            decoder_fail_corrupt(decoder, "a stream cannot be decoded");
        else if (length == 0 && !decoder_need_input(decoder))
            break;
    }
    return length;
}

const struct decoder_type bzip2_frame_decoder = {sizeof(struct bzip2), produce,
                                                 .release = end_stream};

/* A stream does not state its length, so its end is not checked; ten bytes of signature suffice. */
const struct framing bzip2_framing = {'B', UINT64_MAX, starts_stream, .has_frames = has_streams};

/* bzip2 files of several streams, as pbzip2 writes them, through libbz2. */
#include "corpus/codec/decoder.h"
#include "corpus/codec/signatures.h"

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

/* A stream does not state its length, and ten bytes of signature are test enough. */
static bool ends_well(struct seekable *file, uint64_t at, struct slice head, bool *well,
                      struct error *error) {
    (void)file, (void)at, (void)head, (void)error;
    *well = true;
    return true;
}

static bool has_streams(struct seekable *file, bool *framed, struct error *error) {
    enum { SEARCHED = 4 << 20 };
    uint64_t second;
    bool ok = frames_find(&bzip2_framing, file, (struct piece){0, 1, min_u64(file->size, SEARCHED)},
                          &second, error);
    *framed = ok && second != NO_FRAME;
    return ok;
}

/* False at the end of the input, too. */
static bool begin_stream(struct bzip2 *bzip2) {
    struct decoder *decoder = &bzip2->decoder;
    if (!decoder_skip_zeros(decoder) || !decoder_refill(decoder, SIGNATURE) ||
        !decoder_at_frame(decoder) || decoder->pending.length == 0)
        return false;
    bzip2->in_stream = BZ2_bzDecompressInit(&bzip2->state, 0, 0) == BZ_OK;
    return bzip2->in_stream || fail_memory(&decoder->stream.fault);
}

static void end_stream(struct bzip2 *bzip2) {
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
            end_stream(bzip2);
        else if (code == BZ_MEM_ERROR)
            fail_memory(&stream->fault);
        else if (code != BZ_OK)
            decoder_fail_corrupt(decoder, "a stream cannot be decoded");
        else if (length == 0 && decoder_refill(decoder, 1) && decoder->pending.length == 0)
            decoder_fail_truncated(decoder);
    }
    return length;
}

static void release(struct stream *stream) {
    end_stream((struct bzip2 *)stream);
    decoder_release(stream);
}

static struct stream *open_streams(const struct codec *codec, struct stream *input,
                                   const struct corpus_policy *policy, struct error *error) {
    struct bzip2 *bzip2 = decoder_create(sizeof *bzip2, codec, input, policy, error);
    if (!bzip2)
        return NULL;
    bzip2->decoder.stream.produce = produce;
    bzip2->decoder.stream.release = release;
    return &bzip2->decoder.stream;
}

const struct framing bzip2_framing = {'B',       UINT64_MAX,  starts_stream,
                                      ends_well, has_streams, .open = open_streams};

/* zstd through libzstd, frame after frame. */
#include "corpus/codec/decoder.h"

#include <zstd.h>
#include <zstd_errors.h>

enum { BLOCK_HEADER = 3 };

struct zstd {
    struct decoder decoder;
    ZSTD_DCtx *context;
    size_t input_wanted; /* libzstd's hint; 0 between frames */
    bool output_waiting;
};

/* False at the end of the input, too. */
static bool begin_frame(struct zstd *zstd) {
    struct decoder *decoder = &zstd->decoder;
    if (!decoder_skip_zeros(decoder) || !decoder_refill(decoder, FRAME_SIGNATURE_LENGTH))
        return false;
    zstd->input_wanted = 1;
    zstd->output_waiting = false;
    return decoder_at_frame(decoder) && decoder->pending.length != 0;
}

/* A call that fails reports none of its output. So each gets one block or one header, and what
 * precedes damage is delivered whatever the size of the reads. */
static size_t input_for_call(const struct zstd *zstd) {
    size_t wanted = zstd->input_wanted;
    /* libzstd holds back a frame's last byte until all output is taken, and then asks for it. */
    if (zstd->output_waiting && wanted > 1)
        return 0;
    return min_u64(wanted > BLOCK_HEADER ? wanted - BLOCK_HEADER : wanted,
                   zstd->decoder.pending.length);
}

static size_t produce(struct stream *stream, uint8_t *out, size_t capacity) {
    struct zstd *zstd = (struct zstd *)stream;
    struct decoder *decoder = &zstd->decoder;
    ZSTD_outBuffer output = {out, capacity, 0};
    while (output.pos == 0) {
        if (zstd->input_wanted == 0 && !begin_frame(zstd))
            return 0;
        if (!zstd->output_waiting && !decoder_refill(decoder, 1))
            return 0;
        if (!zstd->output_waiting && decoder->pending.length == 0)
            return decoder_fail_truncated(decoder, "zstd");
        ZSTD_inBuffer input = {decoder->pending.data, input_for_call(zstd), 0};
        size_t result = ZSTD_decompressStream(zstd->context, &output, &input);
        if (ZSTD_getErrorCode(result) == ZSTD_error_memory_allocation)
            return fail_memory(&stream->fault);
        if (ZSTD_isError(result))
            return decoder_fail_corrupt(decoder, "zstd", ZSTD_getErrorName(result));
        decoder->pending = slice_from(decoder->pending, input.pos);
        zstd->input_wanted = result;
        zstd->output_waiting = output.pos == capacity;
    }
    return output.pos;
}

static void release(struct stream *stream) {
    ZSTD_freeDCtx(((struct zstd *)stream)->context);
    decoder_release(stream);
}

struct stream *zstd_open(struct stream *input, const struct corpus_policy *policy,
                         struct error *error) {
    struct zstd *zstd = decoder_create(sizeof *zstd, input, policy, error);
    if (!zstd)
        return NULL;
    zstd->decoder.stream.produce = produce;
    zstd->decoder.stream.release = release;
    zstd->context = ZSTD_createDCtx();
    int widest = ZSTD_dParam_getBounds(ZSTD_d_windowLogMax).upperBound;
    if (zstd->context &&
        !ZSTD_isError(ZSTD_DCtx_setParameter(zstd->context, ZSTD_d_windowLogMax, widest)))
        return &zstd->decoder.stream;
    fail_memory(error);
    stream_close(&zstd->decoder.stream);
    return NULL;
}

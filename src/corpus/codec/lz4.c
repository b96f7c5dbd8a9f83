/* Decodes lz4 through liblz4. libarchive's reader is no substitute: it keeps only one block of
 * history, and so misreads the short linked blocks that a logger flushes. */
#include "corpus/codec/decoder.h"

#include <lz4.h>
#include <lz4frame.h>

/* A block starts with its stored size. A legacy frame is its magic and bare blocks, of which each
 * holds up to 8 MiB of text. */
enum { BLOCK_HEADER = 4, LEGACY_BLOCK = 8 << 20 };

struct lz4 {
    struct decoder decoder;
    LZ4F_dctx *context;
    size_t input_wanted; /* how much input liblz4 asks for next; 0 between frames */
    bool output_waiting;
    bool in_legacy_frame;
    struct buffer stored, text; /* a legacy block before and after decoding */
    struct slice ready;         /* the part of `text` that has not been read yet */
};

/* A call to liblz4 that fails reports none of its output. So each call gets one block or one
 * header, and the text before any damage is delivered whatever the size of the reads. */
static size_t continue_frame(struct lz4 *lz4, uint8_t *out, size_t capacity) {
    struct decoder *decoder = &lz4->decoder;
    const size_t wanted = lz4->input_wanted;
    size_t used = 0, length = capacity;
    if (!lz4->output_waiting) {
        if (!decoder_need_input(decoder))
            return 0;
        used = min_u64(wanted > BLOCK_HEADER ? wanted - BLOCK_HEADER : wanted,
                       decoder->pending.length);
    }
    size_t hint = LZ4F_decompress(lz4->context, out, &length, decoder->pending.data, &used, NULL);
    if (LZ4F_isError(hint))
        return strstr(LZ4F_getErrorName(hint), "allocation")
                   ? fail_memory(&decoder->stream.fault)
                   : decoder_fail_corrupt(decoder, LZ4F_getErrorName(hint));
    decoder->pending = slice_from(decoder->pending, used);
    lz4->input_wanted = hint;
    lz4->output_waiting = hint != 0 && length == capacity;
    return length;
}

/* A legacy frame has no end mark. It ends with the input, or with a number that is no block's size,
 * such as the next frame's magic. */
static bool continue_legacy_frame(struct lz4 *lz4) {
    struct decoder *decoder = &lz4->decoder;
    if (!decoder_refill(decoder, BLOCK_HEADER))
        return false;
    const uint64_t size = slice_little_endian(decoder->pending, 0, BLOCK_HEADER);
    lz4->in_legacy_frame = size != 0 && size <= LZ4_COMPRESSBOUND(LEGACY_BLOCK);
    if (!lz4->in_legacy_frame)
        return true;
    uint8_t *stored = buffer_room(&lz4->stored, size);
    uint8_t *text = buffer_room(&lz4->text, LEGACY_BLOCK);
    if (!stored || !text)
        return fail_memory(&decoder->stream.fault);
    if (!decoder_take(decoder, NULL, BLOCK_HEADER) || !decoder_take(decoder, stored, size))
        return false;
    int length = LZ4_decompress_safe((char *)stored, (char *)text, (int)size, LEGACY_BLOCK);
    if (length < 0)
        return decoder_fail_corrupt(decoder, "a block cannot be decoded");
    lz4->ready = (struct slice){text, (size_t)length};
    return true;
}

/* Returns false on failure, and also at the end of the input. */
static bool begin_frame(struct lz4 *lz4) {
    struct decoder *decoder = &lz4->decoder;
    const size_t magic_length = sizeof LZ4_LEGACY_MAGIC - 1;
    if (!decoder_skip_zeros(decoder, magic_length) || decoder->pending.length == 0)
        return false;
    lz4->in_legacy_frame = STARTS_WITH(decoder->pending, LZ4_LEGACY_MAGIC);
    lz4->input_wanted = lz4->in_legacy_frame ? 0 : magic_length;
    return !lz4->in_legacy_frame || decoder_take(decoder, NULL, magic_length);
}

static size_t produce(struct stream *stream, uint8_t *out, size_t capacity) {
    struct lz4 *lz4 = (struct lz4 *)stream;
    size_t length = 0;
    while (length == 0 && stream->fault.status == STATUS_OK) {
        if (lz4->ready.length != 0)
            length = slice_read(&lz4->ready, out, capacity);
        else if (lz4->input_wanted != 0)
            length = continue_frame(lz4, out, capacity);
        else if (!(lz4->in_legacy_frame ? continue_legacy_frame(lz4) : begin_frame(lz4)))
            break;
    }
    return length;
}

static void release(struct stream *stream) {
    struct lz4 *lz4 = (struct lz4 *)stream;
    (void)LZ4F_freeDecompressionContext(lz4->context);
    buffer_free(&lz4->stored);
    buffer_free(&lz4->text);
}

static void start(struct stream *stream) {
    struct lz4 *lz4 = (struct lz4 *)stream;
    if (LZ4F_isError(LZ4F_createDecompressionContext(&lz4->context, LZ4F_VERSION)))
        fail_memory(&stream->fault);
}

const struct decoder_type lz4_decoder = {sizeof(struct lz4), produce, release, .start = start};

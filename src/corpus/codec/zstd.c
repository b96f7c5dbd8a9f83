/* Finds zstd frames in the middle of a file by their headers, and decodes them through libzstd. */
#include "corpus/codec/decoder.h"

#include <zstd.h>
#include <zstd_errors.h>

enum { BLOCK_HEADER = 3 };

#define STILL_GOING (UINT64_MAX - 1)

static bool starts_frame(struct slice head) {
    return STARTS_WITH(head, ZSTD_MAGIC);
}

/* A frame's header, after RFC 8878: the magic, a descriptor byte, and the fields that it announces.
 *
 *   bits 7-6  size of the content: 2, 4 or 8 bytes; or if 0, one byte with bit 5 and none without
 *   bit  5    one segment; otherwise a byte gives the window's size
 *   bit  3    must be 0
 *   bit  2    4 bytes of checksum follow the last block
 *   bits 1-0  dictionary number: 0, 1, 2 or 4 bytes */
enum { ONE_SEGMENT = 1 << 5, RESERVED_BIT = 1 << 3, HAS_CHECKSUM = 1 << 2 };

static uint64_t header_length(unsigned descriptor) {
    static const unsigned dictionary_bytes[] = {0, 1, 2, 4};
    const unsigned size_bytes[] = {descriptor & ONE_SEGMENT ? 1 : 0, 2, 4, 8};
    unsigned window_bytes = descriptor & ONE_SEGMENT ? 0 : 1;
    return 5 + window_bytes + dictionary_bytes[descriptor & 3] + size_bytes[descriptor >> 6];
}

/* Hops from one block's header to the next. `*end` becomes the frame's end, or STILL_GOING if it
 * goes on after `blocks` valid blocks, or NO_FRAME if there is no valid frame at `at`. */
static bool find_frame_end(struct seekable *file, uint64_t at, unsigned blocks, uint64_t *end,
                           struct error *error) {
    enum { ONE_BYTE_REPEATED = 1, RESERVED_TYPE = 3, LARGEST_BLOCK = 128 << 10 };
    struct frame_peek peek;
    *end = NO_FRAME;
    if (!frames_peek(file, at, &peek, error))
        return false;
    unsigned descriptor = (unsigned)slice_little_endian(peek.bytes, 4, 1);
    if (!starts_frame(peek.bytes) || descriptor & RESERVED_BIT)
        return true;
    for (at += header_length(descriptor); blocks > 0; blocks--) {
        if (!frames_peek(file, at, &peek, error))
            return false;
        uint64_t header = slice_little_endian(peek.bytes, 0, BLOCK_HEADER);
        uint64_t is_last = header & 1, type = header >> 1 & 3, size = header >> 3;
        if (peek.bytes.length < BLOCK_HEADER || type == RESERVED_TYPE || size > LARGEST_BLOCK)
            return true;
        at += BLOCK_HEADER + (type == ONE_BYTE_REPEATED ? 1 : size);
        if (is_last)
            break;
    }
    *end = blocks == 0 ? STILL_GOING : at + (descriptor & HAS_CHECKSUM ? 4 : 0);
    return true;
}

static bool confirm_frame(struct seekable *file, uint64_t at, struct slice head, bool *confirmed,
                          struct error *error) {
    enum { BLOCKS_TO_CONFIRM = 16 };
    (void)head;
    uint64_t end;
    struct frame_peek next;
    if (!find_frame_end(file, at, BLOCKS_TO_CONFIRM, &end, error) ||
        !frames_peek(file, min_u64(end, file->size), &next, error))
        return false;
    *confirmed = end == STILL_GOING || end == file->size || starts_frame(next.bytes) ||
                 is_skippable_frame(&(struct sample){.head = next.bytes});
    return true;
}

/* A file is worth splitting if its first frame ends within 256 MiB, and before the file does. */
static bool has_frames(struct seekable *file, bool *framed, struct error *error) {
    enum { MOST_BLOCKS = 2048 };
    struct frame_peek first;
    if (!frames_peek(file, 0, &first, error))
        return false;
    /* pzstd puts a skippable frame, 8 bytes and a payload, before each real one. */
    uint64_t start = starts_frame(first.bytes) ? 0 : 8 + slice_little_endian(first.bytes, 4, 4);
    uint64_t end;
    if (!find_frame_end(file, start, MOST_BLOCKS, &end, error))
        return false;
    *framed = end < file->size;
    return true;
}

/* A skippable frame may hold a whole zstd file, so false frames can go on for up to 4 GiB. */
const struct framing zstd_framing = {(uint8_t)ZSTD_MAGIC[0], UINT32_MAX, starts_frame,
                                     confirm_frame, .has_frames = has_frames};

struct zstd {
    struct decoder decoder;
    ZSTD_DCtx *context;
    size_t input_wanted; /* how much input libzstd asks for next; 0 between frames */
    bool output_waiting;
};

/* Returns false on failure, and also at the end of the input. */
static bool begin_frame(struct zstd *zstd) {
    struct decoder *decoder = &zstd->decoder;
    if (!decoder_skip_zeros(decoder, FRAME_SIGNATURE_LENGTH))
        return false;
    zstd->input_wanted = 1;
    zstd->output_waiting = false;
    return decoder_at_frame(decoder) && decoder->pending.length != 0;
}

/* A call to libzstd that fails reports none of its output. So each call gets one block or one
 * header, and the text before any damage is delivered whatever the size of the reads. */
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
        if (!zstd->output_waiting && !decoder_need_input(decoder))
            return 0;
        ZSTD_inBuffer input = {decoder->pending.data, input_for_call(zstd), 0};
        size_t result = ZSTD_decompressStream(zstd->context, &output, &input);
        if (ZSTD_getErrorCode(result) == ZSTD_error_memory_allocation)
            return fail_memory(&stream->fault);
        if (ZSTD_isError(result))
            return decoder_fail_corrupt(decoder, ZSTD_getErrorName(result));
        decoder->pending = slice_from(decoder->pending, input.pos);
        zstd->input_wanted = result;
        zstd->output_waiting = output.pos == capacity;
    }
    return output.pos;
}

static void release(struct stream *stream) {
    ZSTD_freeDCtx(((struct zstd *)stream)->context);
}

static void start(struct stream *stream) {
    ZSTD_DCtx *context = ((struct zstd *)stream)->context = ZSTD_createDCtx();
    int widest = ZSTD_dParam_getBounds(ZSTD_d_windowLogMax).upperBound;
    if (!context || ZSTD_isError(ZSTD_DCtx_setParameter(context, ZSTD_d_windowLogMax, widest)))
        fail_memory(&stream->fault);
}

const struct decoder_type zstd_decoder = {sizeof(struct zstd), produce, release, .start = start};

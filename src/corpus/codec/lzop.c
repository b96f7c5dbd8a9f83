/* Decodes lzop files, which have a header and blocks for liblzo. All numbers are big-endian.
 * libarchive as distributions build it would run the lzop program instead. */
#include "corpus/codec/decoder.h"

#include <lzo/lzo1x.h>

enum flag {
    ADLER_OF_TEXT = 0x1,
    ADLER_OF_STORED = 0x2,
    HAS_EXTRA_FIELD = 0x40,
    CRC_OF_TEXT = 0x100,
    CRC_OF_STORED = 0x200,
    HAS_FILTER = 0x800,
};

enum { LARGEST_BLOCK = 64 << 20, LONG_HEADER_VERSION = 0x0940 };

struct lzop {
    struct decoder decoder;
    bool in_member;
    uint32_t flags;
    struct buffer stored, text;
    struct slice ready;
};

/* Once the stream has a fault, skip and take_number do nothing, and the latter gives 0. */
static void skip(struct decoder *decoder, uint64_t length) {
    if (decoder->stream.fault.status == STATUS_OK)
        (void)!decoder_take(decoder, NULL, length);
}

static uint32_t take_number(struct decoder *decoder, size_t width) {
    uint8_t bytes[sizeof(uint32_t)];
    if (decoder->stream.fault.status != STATUS_OK || !decoder_take(decoder, bytes, width))
        return 0;
    return (uint32_t)slice_big_endian((struct slice){bytes, width}, 0, width);
}

/* Returns false on failure, and also at the end of the input. */
static bool read_header(struct lzop *lzop) {
    struct decoder *decoder = &lzop->decoder;
    if (!decoder_skip_zeros(decoder, sizeof LZOP_MAGIC) || decoder->pending.length == 0)
        return false;
    if (!STARTS_WITH(decoder->pending, LZOP_MAGIC))
        return decoder_fail_corrupt(decoder, "something else follows its end");
    skip(decoder, sizeof LZOP_MAGIC - 1);
    bool is_long = take_number(decoder, 2) >= LONG_HEADER_VERSION;
    skip(decoder, is_long ? 6 : 3); /* versions, method and level */
    lzop->flags = take_number(decoder, 4);
    if (lzop->flags & HAS_FILTER)
        return decoder_fail_corrupt(decoder, "it was made with --filter; lzop -d reads it");
    skip(decoder, is_long ? 12 : 8);            /* mode and time */
    skip(decoder, take_number(decoder, 1) + 4); /* name and checksum */
    if (lzop->flags & HAS_EXTRA_FIELD)
        skip(decoder, take_number(decoder, 4) + UINT64_C(4));
    return decoder->stream.fault.status == STATUS_OK;
}

static bool read_block(struct lzop *lzop, uint32_t length) {
    struct decoder *decoder = &lzop->decoder;
    uint32_t stored = take_number(decoder, 4);
    uint32_t adler = lzop->flags & ADLER_OF_TEXT ? take_number(decoder, 4) : 0;
    uint32_t crc = lzop->flags & CRC_OF_TEXT ? take_number(decoder, 4) : 0;
    if (stored < length)
        skip(decoder,
             4 * (uint64_t)__builtin_popcount(lzop->flags & (ADLER_OF_STORED | CRC_OF_STORED)));
    if (length > LARGEST_BLOCK || stored > length)
        return decoder_fail_corrupt(decoder, "a block's length is not valid");
    uint8_t *text = buffer_room(&lzop->text, length);
    uint8_t *in = stored == length ? text : buffer_room(&lzop->stored, stored);
    if (!text || !in)
        return fail_memory(&decoder->stream.fault);
    if (decoder->stream.fault.status != STATUS_OK || !decoder_take(decoder, in, stored))
        return false;
    lzo_uint decoded = length;
    if (in != text &&
        (lzo1x_decompress_safe(in, stored, text, &decoded, NULL) != LZO_E_OK || decoded != length))
        return decoder_fail_corrupt(decoder, "a block cannot be decoded");
    if ((lzop->flags & ADLER_OF_TEXT && adler != lzo_adler32(1, text, length)) ||
        (lzop->flags & CRC_OF_TEXT && crc != lzo_crc32(0, text, length)))
        return decoder_fail_corrupt(decoder, "the checksum is wrong");
    lzop->ready = (struct slice){text, length};
    return true;
}

static size_t produce(struct stream *stream, uint8_t *out, size_t capacity) {
    struct lzop *lzop = (struct lzop *)stream;
    while (lzop->ready.length == 0) {
        if (!lzop->in_member && !read_header(lzop))
            return 0;
        uint32_t length = take_number(&lzop->decoder, 4);
        lzop->in_member = length != 0;
        if (stream->fault.status != STATUS_OK || (length != 0 && !read_block(lzop, length)))
            return 0;
    }
    return slice_read(&lzop->ready, out, capacity);
}

static void release(struct stream *stream) {
    buffer_free(&((struct lzop *)stream)->stored);
    buffer_free(&((struct lzop *)stream)->text);
}

static void start(struct stream *stream) {
    if (lzo_init() != LZO_E_OK)
        fail(&stream->fault, "%s: liblzo cannot start", stream->name);
}

const struct decoder_type lzop_decoder = {sizeof(struct lzop), produce, release, .start = start};

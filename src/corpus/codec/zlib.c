/* Decodes zlib streams through ISA-L, one after another. */
#include "corpus/codec/decoder.h"

#include <isa-l/igzip_lib.h>

struct zlib {
    struct decoder decoder;
    bool in_stream;
    struct inflate_state state;
};

static size_t produce(struct stream *stream, uint8_t *out, size_t capacity) {
    struct zlib *zlib = (struct zlib *)stream;
    struct decoder *decoder = &zlib->decoder;
    struct inflate_state *state = &zlib->state;
    for (;;) {
        if (!zlib->in_stream) {
            if (!decoder_skip_zeros(decoder, 0) || decoder->pending.length == 0)
                return 0;
            isal_inflate_init(state);
            state->crc_flag = ISAL_ZLIB;
        }
        state->next_in = (uint8_t *)decoder->pending.data;
        state->avail_in = (uint32_t)decoder->pending.length;
        state->next_out = out;
        state->avail_out = (uint32_t)capacity;
        int code = isal_inflate(state);
        size_t length = capacity - state->avail_out;
        decoder->pending = slice_last(decoder->pending, state->avail_in);
        zlib->in_stream = state->block_state != ISAL_BLOCK_FINISH;
        if (!zlib->in_stream) {
            /* ISA-L reads ahead of the checksum. Those bytes start the next stream. */
            size_t ahead = (size_t)state->read_in_length / 8;
            INVARIANT(ahead <= (size_t)(decoder->pending.data - decoder->store.data));
            decoder->pending.data -= ahead;
            decoder->pending.length += ahead;
        }
        if (code != ISAL_DECOMP_OK)
            decoder_fail_corrupt(decoder, code == ISAL_INCORRECT_CHECKSUM
                                              ? "the checksum is wrong"
                                              : "it cannot be inflated");
        if (length != 0 || code != ISAL_DECOMP_OK || !decoder_refill(decoder, 1))
            return length;
        if (zlib->in_stream && decoder->pending.length == 0)
            return decoder_fail_truncated(decoder);
    }
}

const struct decoder_type zlib_decoder = {sizeof(struct zlib), .produce = produce};

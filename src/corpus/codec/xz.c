/* Decodes pieces of an xz file of several blocks, as xz -T and pixz write it, by its index. */
#include "corpus/codec/decoder.h"

#include <lzma.h>

struct xz {
    struct decoder decoder;
    lzma_index *index;
    lzma_index_iter blocks;
    lzma_block block;
    lzma_stream state;
    bool in_block;
};

/* `*index` stays NULL if it is damaged or too large. libarchive then reads the file unsplit. */
static bool read_index(struct seekable *file, lzma_index **index, struct error *error) {
    enum { MOST_MEMORY = 64 << 20 };
    lzma_stream state = LZMA_STREAM_INIT;
    uint8_t bytes[16 << 10];
    *index = NULL;
    lzma_ret code = lzma_file_info_decoder(&state, index, MOST_MEMORY, file->size);
    bool ok = true;
    for (uint64_t offset = 0; ok && (code == LZMA_OK || code == LZMA_SEEK_NEEDED);) {
        if (code == LZMA_SEEK_NEEDED)
            offset = state.seek_pos;
        if (code == LZMA_SEEK_NEEDED || state.avail_in == 0) {
            state.next_in = bytes;
            state.avail_in = sizeof bytes;
            ok = file->read_at(file, offset, bytes, &state.avail_in, error);
            offset += state.avail_in;
        }
        code = lzma_code(&state, LZMA_RUN);
    }
    lzma_end(&state);
    return ok;
}

static bool has_blocks(struct seekable *file, bool *framed, struct error *error) {
    lzma_index *index;
    bool ok = read_index(file, &index, error);
    *framed = index && lzma_index_block_count(index) > 1;
    lzma_index_end(index, NULL);
    return ok;
}

/* Moves to the first block that starts at the offset or later, and gives its start or NO_FRAME. */
static uint64_t move_to(lzma_index_iter *blocks, uint64_t offset) {
    while (!lzma_index_iter_next(blocks, LZMA_INDEX_ITER_BLOCK))
        if (blocks->block.compressed_file_offset >= offset)
            return blocks->block.compressed_file_offset;
    return NO_FRAME;
}

static bool look_up(struct seekable *file, struct piece piece, uint64_t *found,
                    struct error *error) {
    lzma_index *index;
    lzma_index_iter blocks;
    if (!read_index(file, &index, error) || !index)
        return fail_input(error, "%s: corrupt xz data: its index cannot be read", file->path);
    lzma_index_iter_init(&blocks, index);
    *found = move_to(&blocks, piece.begin);
    *found = *found < piece.end ? *found : NO_FRAME;
    lzma_index_end(index, NULL);
    return true;
}

static bool start_decoding(struct xz *xz) {
    struct decoder *decoder = &xz->decoder;
    uint8_t header[LZMA_BLOCK_HEADER_SIZE_MAX];
    lzma_filter filters[LZMA_FILTERS_MAX + 1];
    if (!decoder_take(decoder, header, 1))
        return false;
    xz->block = (lzma_block){.version = 1,
                             .header_size = lzma_block_header_size_decode(header[0]),
                             .check = xz->blocks.stream.flags->check,
                             .filters = filters};
    if (!decoder_take(decoder, header + 1, xz->block.header_size - 1))
        return false;
    if (lzma_block_header_decode(&xz->block, NULL, header) != LZMA_OK)
        return decoder_fail_corrupt(decoder, "a block's header is not valid");
    lzma_ret code = lzma_block_compressed_size(&xz->block, xz->blocks.block.unpadded_size);
    xz->block.uncompressed_size = xz->blocks.block.uncompressed_size;
    if (code == LZMA_OK)
        code = lzma_block_decoder(&xz->state, &xz->block);
    lzma_filters_free(filters, NULL);
    xz->block.filters = NULL;
    if (code == LZMA_MEM_ERROR)
        return fail_memory(&decoder->stream.fault);
    return code == LZMA_OK || decoder_fail_corrupt(decoder, "a block does not fit the index");
}

/* Returns false on failure, and also at the end of the input. */
static bool begin_block(struct xz *xz) {
    struct decoder *decoder = &xz->decoder;
    struct seekable *file = decoder->file;
    if (!file)
        return false;
    if (!xz->index) {
        if (!read_index(file, &xz->index, &decoder->stream.fault) || !xz->index)
            return decoder_fail_corrupt(decoder, "its index cannot be read");
        lzma_index_iter_init(&xz->blocks, xz->index);
    }
    uint64_t offset = decoder->input_end - decoder->pending.length;
    uint64_t start = move_to(&xz->blocks, offset);
    xz->in_block = decoder_take(decoder, NULL, minus_u64(min_u64(start, file->size), offset)) &&
                   decoder_refill(decoder, 1) && decoder_at_frame(decoder) && start != NO_FRAME &&
                   start_decoding(xz);
    return xz->in_block;
}

static size_t produce(struct stream *stream, uint8_t *out, size_t capacity) {
    struct xz *xz = (struct xz *)stream;
    struct decoder *decoder = &xz->decoder;
    size_t length = 0;
    while (length == 0 && stream->fault.status == STATUS_OK && (xz->in_block || begin_block(xz))) {
        xz->state.next_in = decoder->pending.data;
        xz->state.avail_in = decoder->pending.length;
        xz->state.next_out = out;
        xz->state.avail_out = capacity;
        lzma_ret code = lzma_code(&xz->state, LZMA_RUN);
        decoder->pending = slice_last(decoder->pending, xz->state.avail_in);
        length = capacity - xz->state.avail_out;
        if (code == LZMA_STREAM_END)
            xz->in_block = false;
        else if (code == LZMA_MEM_ERROR)
            fail_memory(&stream->fault);
        else if (code != LZMA_OK)
            decoder_fail_corrupt(decoder, "a block cannot be decoded");
        else if (length == 0 && !decoder_need_input(decoder))
            break;
    }
    return length;
}

static void release(struct stream *stream) {
    lzma_end(&((struct xz *)stream)->state);
    lzma_index_end(((struct xz *)stream)->index, NULL);
}

const struct decoder_type xz_frame_decoder = {sizeof(struct xz), produce, .release = release};
const struct framing xz_framing = {.has_frames = has_blocks, .look_up = look_up};

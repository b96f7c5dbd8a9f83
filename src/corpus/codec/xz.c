/* Decodes pieces of an xz file of several blocks, as xz -T and pixz write it, by its index. */
#include "corpus/codec/decoder.h"

#include <lzma.h>
#include <stdlib.h>
#include <string.h>

enum { MOST_INDEX_BYTES = 64 << 20, MOST_BLOCKS = 4 << 20 };

struct block {
    uint64_t offset, unpadded_size, uncompressed_size;
    lzma_check check;
};

struct xz {
    struct decoder decoder;
    struct buffer blocks; /* The items are struct block, in the file's order. */
    size_t next_block;
    lzma_block block;
    lzma_stream state;
    bool in_block;
};

/* Returns the `length` bytes before `end`, or NULL if the file lacks them, and on failure. */
static const uint8_t *read_before(struct seekable *file, uint64_t end, size_t length,
                                  struct buffer *store, struct error *error) {
    size_t got = length;
    uint8_t *bytes = length <= min_u64(end, MOST_INDEX_BYTES) ? buffer_room(store, length) : NULL;
    return bytes && file->read_at(file, end - length, bytes, &got, error) && got == length ? bytes
                                                                                           : NULL;
}

/* Moves `*end` back over one stream or some padding, and adds the blocks. False means that the
 * file cannot be shared: it is damaged or unreadable, or its index is too large. */
static bool step_back(struct seekable *file, uint64_t *end, struct buffer *blocks,
                      struct buffer *store, struct error *error) {
    enum { EDGE = LZMA_STREAM_HEADER_SIZE, PADDING_UNIT = 4, TAIL = 512 };
    const size_t length = min_u64(*end, TAIL);
    const uint8_t *bytes = read_before(file, *end, length, store, error);
    if (!bytes || length < EDGE || *end % PADDING_UNIT != 0)
        return false;
    size_t kept = length;
    while (kept > EDGE && memcmp(bytes + kept - PADDING_UNIT, "\0\0\0", PADDING_UNIT) == 0)
        kept -= PADDING_UNIT;
    *end -= length - kept;
    if (kept != length)
        return true;
    lzma_stream_flags footer, header;
    lzma_index *index = NULL;
    uint64_t memory = MOST_INDEX_BYTES;
    size_t used = 0;
    if (lzma_stream_footer_decode(&footer, bytes + length - EDGE) != LZMA_OK)
        return false;
    bytes = read_before(file, *end - EDGE, footer.backward_size, store, error);
    if (!bytes || lzma_index_buffer_decode(&index, &memory, NULL, bytes, &used,
                                           footer.backward_size) != LZMA_OK)
        return false;
    const bool fits = used == footer.backward_size && lzma_index_stream_size(index) <= *end;
    *end = minus_u64(*end, lzma_index_stream_size(index));
    lzma_index_iter at;
    lzma_index_iter_init(&at, index);
    while (fits && !lzma_index_iter_next(&at, LZMA_INDEX_ITER_BLOCK)) {
        const struct block block = {*end + at.block.compressed_file_offset, at.block.unpadded_size,
                                    at.block.uncompressed_size, footer.check};
        BUFFER_PUSH(blocks, block);
    }
    lzma_index_end(index, NULL);
    bytes = fits ? read_before(file, *end + EDGE, EDGE, store, error) : NULL;
    return bytes && lzma_stream_header_decode(&header, bytes) == LZMA_OK &&
           lzma_stream_flags_compare(&header, &footer) == LZMA_OK;
}

static int compare_blocks(const void *first, const void *second) {
    const struct block *left = first, *right = second;
    return (left->offset > right->offset) - (left->offset < right->offset);
}

/* `blocks` stays empty if an index is damaged or too large. libarchive then reads the file unsplit.
 * lzma_file_info_decoder would do this job, but in a time that is quadratic in the streams. */
static bool read_index(struct seekable *file, struct buffer *blocks, struct error *error) {
    struct buffer store = {0};
    bool is_sound = true;
    for (uint64_t end = file->size; is_sound && end != 0;)
        is_sound = step_back(file, &end, blocks, &store, error) &&
                   BUFFER_COUNT(blocks, struct block) <= MOST_BLOCKS;
    const bool ok =
        error->status == STATUS_OK && buffer_check(&store, error) && buffer_check(blocks, error);
    if (!ok || !is_sound)
        blocks->length = 0;
    if (blocks->length != 0)
        qsort(blocks->data, BUFFER_COUNT(blocks, struct block), sizeof(struct block),
              compare_blocks);
    buffer_free(&store);
    return ok;
}

static bool has_blocks(struct seekable *file, bool *framed, struct error *error) {
    struct buffer blocks = {0};
    bool ok = read_index(file, &blocks, error);
    *framed = BUFFER_COUNT(&blocks, struct block) > 1;
    buffer_free(&blocks);
    return ok;
}

/* Moves `*next` past the first block at the offset or later, and gives its start or NO_FRAME. */
static uint64_t move_to(const struct buffer *blocks, size_t *next, uint64_t offset) {
    while (*next < BUFFER_COUNT(blocks, struct block)) {
        const uint64_t start = BUFFER_ITEMS(blocks, struct block)[(*next)++].offset;
        if (start >= offset)
            return start;
    }
    return NO_FRAME;
}

static bool look_up(struct seekable *file, struct piece piece, uint64_t *found,
                    struct error *error) {
    struct buffer blocks = {0};
    size_t next = 0;
    const bool ok = read_index(file, &blocks, error) && blocks.length != 0;
    *found = move_to(&blocks, &next, piece.begin);
    *found = *found < piece.end ? *found : NO_FRAME;
    buffer_free(&blocks);
    return ok || fail_input(error, "%s: corrupt xz data: its index cannot be read", file->path);
}

static bool start_decoding(struct xz *xz) {
    struct decoder *decoder = &xz->decoder;
    const struct block *listed = &BUFFER_ITEMS(&xz->blocks, struct block)[xz->next_block - 1];
    uint8_t header[LZMA_BLOCK_HEADER_SIZE_MAX];
    lzma_filter filters[LZMA_FILTERS_MAX + 1];
    if (!decoder_take(decoder, header, 1))
        return false;
    xz->block = (lzma_block){.version = 1,
                             .header_size = lzma_block_header_size_decode(header[0]),
                             .check = listed->check,
                             .filters = filters};
    if (!decoder_take(decoder, header + 1, xz->block.header_size - 1))
        return false;
    if (lzma_block_header_decode(&xz->block, NULL, header) != LZMA_OK)
        return decoder_fail_corrupt(decoder, "a block's header is not valid");
    lzma_ret code = lzma_block_compressed_size(&xz->block, listed->unpadded_size);
    xz->block.uncompressed_size = listed->uncompressed_size;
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
    if (xz->blocks.length == 0 &&
        (!read_index(file, &xz->blocks, &decoder->stream.fault) || xz->blocks.length == 0))
        return decoder_fail_corrupt(decoder, "its index cannot be read");
    uint64_t offset = decoder->input_end - decoder->pending.length;
    uint64_t start = move_to(&xz->blocks, &xz->next_block, offset);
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
    buffer_free(&((struct xz *)stream)->blocks);
}

const struct decoder_type xz_frame_decoder = {sizeof(struct xz), produce, .release = release};
const struct framing xz_framing = {.has_frames = has_blocks, .look_up = look_up};

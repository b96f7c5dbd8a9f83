/* BGZF and zstd framing: a frame that is found lies in its piece, has a signature, and is found
 * again by a piece that starts at it. So is a deflate block. The first three bytes choose the
 * format and the piece. */
#include "corpus/codec/decoder.h"
#include "corpus/gzip_access/deflate_block.h"

#include <stdlib.h>
#include <string.h>

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

struct memory {
    struct seekable seekable;
    struct slice bytes;
};

static bool read_at(struct seekable *file, uint64_t offset, uint8_t *out, size_t *length,
                    struct error *error) {
    (void)error;
    struct slice bytes = slice_before(slice_from(((struct memory *)file)->bytes, offset), *length);
    memcpy(out, bytes.data, bytes.length);
    *length = bytes.length;
    return true;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    if (size < 4)
        return 0;
    struct slice file = {data + 3, size - 3};
    const struct framing *framing = HAVE_ZSTD && data[0] & 1 ? &zstd_framing : &bgzf_framing;
    struct memory memory = {{file.length, read_at}, file};
    struct seekable *source = &memory.seekable;
    struct piece piece = {.begin = data[1] % file.length};
    piece.end = min_u64(piece.begin + 1 + 8 * (uint64_t)data[2], file.length);
    struct error error = {0};
    uint64_t found;
    uint64_t again;
    bool many;
    uint64_t bit = deflate_block_find(file), sought;
    if (!deflate_block_seek(source, 0, file.length, &sought, &error) || sought != bit ||
        (bit != NO_BLOCK && deflate_block_find(slice_from(file, bit / 8)) != bit % 8))
        abort();
    if (!framing->has_frames(source, &many, &error) ||
        !frames_find(framing, source, piece, &found, &error))
        abort();
    if (found == NO_FRAME)
        return 0;
    struct slice frame = slice_from(file, found);
    if (found < piece.begin || found >= piece.end || !framing->starts_frame(frame) ||
        !frames_find(framing, source, (struct piece){0, found, found + 1}, &again, &error) ||
        again != found)
        abort();
    return 0;
}

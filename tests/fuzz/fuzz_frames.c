/* BGZF and zstd framing: a frame that is found lies in its piece, has a signature, and is found
 * again by a piece that starts at it. The first three bytes choose the format and the piece. */
#include "corpus/codec/frames.h"
#include "corpus/sniff.h"

#include <stdlib.h>
#include <string.h>

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

static bool read_at(void *context, uint64_t offset, uint8_t *out, size_t *length,
                    struct error *error) {
    (void)error;
    struct slice bytes = slice_before(slice_from(*(const struct slice *)context, offset), *length);
    memcpy(out, bytes.data, bytes.length);
    *length = bytes.length;
    return true;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    if (size < 4)
        return 0;
    struct slice file = {data + 3, size - 3};
    struct frame_source source = {data[0] & 1, file.length, read_at, &file};
    struct piece piece = {.begin = data[1] % file.length};
    piece.end = min_u64(piece.begin + 1 + 8 * (uint64_t)data[2], file.length);
    struct error error = {0};
    uint64_t found;
    uint64_t again;
    bool many;
    (void)sniff_content(&(struct corpus_policy){0}, file);
    if (!frames_are_many(&source, &many, &error) || !frames_find(&source, piece, &found, &error))
        abort();
    if (found == NO_FRAME)
        return 0;
    struct slice frame = slice_from(file, found);
    if (found < piece.begin || found >= piece.end ||
        !(source.is_zstd ? sniff_zstd_frame(frame) : sniff_bgzf_block(frame)) ||
        !frames_find(&source, (struct piece){0, found, found + 1}, &again, &error) ||
        again != found)
        abort();
    return 0;
}

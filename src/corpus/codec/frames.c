#include "corpus/codec/frames.h"

#include "corpus/sniff.h"

#include <string.h>

/* A zstd block holds up to 128 KiB, so a walk of this many covers frames of 256 MiB. */
enum { SEARCH_CHUNK = 64 << 10, MOST_BLOCKS = 2048, BLOCKS_TO_BELIEVE = 16 };
#define STILL_GOING (UINT64_MAX - 1)

struct bytes_at {
    uint8_t data[FRAME_SIGNATURE_LENGTH];
    size_t length;
};

static bool look_at(const struct frame_source *source, uint64_t offset, struct bytes_at *bytes,
                    struct error *error) {
    *bytes = (struct bytes_at){.length = sizeof bytes->data};
    return source->read_at(source->context, offset, bytes->data, &bytes->length, error);
}

static uint64_t little_endian(const uint8_t *bytes, size_t count) {
    uint64_t value = 0;
    while (count-- > 0)
        value = value << 8 | bytes[count];
    return value;
}

/* Follows the block headers of RFC 8878 from a frame's start. `*end` becomes the frame's end,
 * STILL_GOING after `blocks` sound ones, or NO_FRAME. */
static bool walk_zstd_frame(const struct frame_source *source, uint64_t at, unsigned blocks,
                            uint64_t *end, struct error *error) {
    enum { RUN_BLOCK = 1, RESERVED_BLOCK = 3, LARGEST_BLOCK = 128 << 10 };
    struct bytes_at bytes;
    *end = NO_FRAME;
    if (!look_at(source, at, &bytes, error))
        return false;
    unsigned flags = bytes.data[4];
    unsigned single_segment = flags >> 5 & 1;
    if (!sniff_zstd_frame((struct slice){bytes.data, bytes.length}) || (flags & 8) != 0)
        return true;
    at += 6 - single_segment + (1U << (flags & 3)) / 2 +
          (flags >> 6 ? 1U << (flags >> 6) : single_segment);
    for (; blocks > 0; blocks--) {
        if (!look_at(source, at, &bytes, error))
            return false;
        uint64_t header = little_endian(bytes.data, 3);
        if (bytes.length < 3 || (header >> 1 & 3) == RESERVED_BLOCK || header >> 3 > LARGEST_BLOCK)
            return true;
        at += 3 + ((header >> 1 & 3) == RUN_BLOCK ? 1 : header >> 3);
        if (header & 1)
            break;
    }
    *end = blocks == 0 ? STILL_GOING : at + (flags & 4);
    return true;
}

/* Whether the frame is followed by the file's end or by the start of something compressed. */
static bool is_believable(const struct frame_source *source, uint64_t at, struct slice head,
                          bool *believable, struct error *error) {
    uint64_t end = source->is_zstd ? NO_FRAME : at + little_endian(head.data + 16, 2) + 1;
    if (source->is_zstd && !walk_zstd_frame(source, at, BLOCKS_TO_BELIEVE, &end, error))
        return false;
    *believable = end == STILL_GOING || end == source->size;
    if (end >= source->size)
        return true;
    struct bytes_at next;
    if (!look_at(source, end, &next, error))
        return false;
    enum content content =
        sniff_content(&(struct corpus_policy){0}, (struct slice){next.data, next.length});
    *believable = content == (source->is_zstd ? CONTENT_ZSTD : CONTENT_GZIP);
    return true;
}

bool frames_find(const struct frame_source *source, struct piece piece, uint64_t *found,
                 struct error *error) {
    uint8_t chunk[SEARCH_CHUNK + FRAME_SIGNATURE_LENGTH];
    for (uint64_t offset = piece.begin; offset < piece.end; offset += SEARCH_CHUNK) {
        size_t starts = min_u64(SEARCH_CHUNK, piece.end - offset);
        size_t length = starts + FRAME_SIGNATURE_LENGTH;
        if (!source->read_at(source->context, offset, chunk, &length, error))
            return false;
        starts = min_u64(starts, length);
        for (size_t at = 0; at < starts; at++) {
            const uint8_t *first = memchr(chunk + at, source->is_zstd ? 0x28 : 0x1F, starts - at);
            if (!first)
                break;
            at = (size_t)(first - chunk);
            struct slice head = {first, length - at};
            bool believable = false;
            *found = offset + at;
            if ((source->is_zstd ? sniff_zstd_frame(head) : sniff_bgzf_block(head)) &&
                !is_believable(source, *found, head, &believable, error))
                return false;
            if (believable)
                return true;
        }
    }
    *found = NO_FRAME;
    return true;
}

bool frames_are_many(const struct frame_source *source, bool *many, struct error *error) {
    struct bytes_at bytes;
    if (!look_at(source, 0, &bytes, error))
        return false;
    /* pzstd puts a skippable frame before each real one. */
    bool skippable = !sniff_zstd_frame((struct slice){bytes.data, bytes.length});
    uint64_t end;
    if (!walk_zstd_frame(source, skippable ? 8 + little_endian(bytes.data + 4, 4) : 0, MOST_BLOCKS,
                         &end, error))
        return false;
    *many = end < source->size;
    return true;
}

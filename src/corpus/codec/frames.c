/* Searches a compressed file for a frame, an independently decodable part, by its signature. */
#include "corpus/codec/frames.h"

#include <string.h>

enum { SEARCH_CHUNK = 64 << 10 };

bool frames_peek(struct seekable *file, uint64_t offset, struct frame_peek *peek,
                 struct error *error) {
    peek->bytes = (struct slice){peek->store, sizeof peek->store};
    return file->read_at(file, offset, peek->store, &peek->bytes.length, error);
}

bool frames_find(const struct framing *framing, struct seekable *file, struct piece piece,
                 uint64_t *found, struct error *error) {
    if (framing->look_up)
        return framing->look_up(file, piece, found, error);
    /* Chunks overlap, so that a signature that starts in one is whole in it. */
    uint8_t chunk[SEARCH_CHUNK + FRAME_SIGNATURE_LENGTH];
    for (uint64_t offset = piece.begin; offset < piece.end; offset += SEARCH_CHUNK) {
        size_t start_count = min_u64(SEARCH_CHUNK, piece.end - offset);
        size_t length = start_count + FRAME_SIGNATURE_LENGTH;
        if (!file->read_at(file, offset, chunk, &length, error))
            return false;
        start_count = min_u64(start_count, length);
        for (size_t at = 0; at < start_count; at++) {
            const uint8_t *candidate = memchr(chunk + at, framing->first_byte, start_count - at);
            if (!candidate)
                break;
            at = (size_t)(candidate - chunk);
            struct slice head = {candidate, length - at};
            bool is_frame = framing->starts_frame(head);
            *found = offset + at;
            if (is_frame && framing->confirm &&
                !framing->confirm(file, *found, head, &is_frame, error))
                return false;
            if (is_frame)
                return true;
        }
    }
    *found = NO_FRAME;
    return true;
}

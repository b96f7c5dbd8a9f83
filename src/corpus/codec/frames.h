/* Finds frames in the middle of a BGZF or zstd file, without decoding.
 *
 * Compressed bytes may imitate a frame, so a find is a good guess and no more. The piece before
 * confirms it, by arriving at the same place. */
#ifndef KMPSCAN_CORPUS_CODEC_FRAMES_H
#define KMPSCAN_CORPUS_CODEC_FRAMES_H

#include "corpus/reading.h"

struct frame_source {
    bool is_zstd;
    uint64_t size;
    /* Reads `*length` bytes, or up to the size. */
    bool (*read_at)(void *context, uint64_t offset, uint8_t *out, size_t *length,
                    struct error *error);
    void *context;
};

/* The first frame that starts within the piece, or NO_FRAME. */
MUST_USE bool frames_find(const struct frame_source *source, struct piece piece, uint64_t *found,
                          struct error *error);

/* Whether a zstd file's first frame is small enough to split by, with another after it. */
MUST_USE bool frames_are_many(const struct frame_source *source, bool *many, struct error *error);

#endif

/* Finds a frame in the middle of a compressed file, without decoding. A frame is a part that can be
 * decoded alone: a BGZF or xz block, a zstd frame or a bzip2 stream.
 *
 * Compressed bytes may imitate a frame, so a find is a good guess and no more. The piece before
 * confirms it, by arriving at the same byte. */
#ifndef KMPSCAN_CORPUS_CODEC_FRAMES_H
#define KMPSCAN_CORPUS_CODEC_FRAMES_H

#include "corpus/reading.h"

/* Enough of a frame's start for `starts_frame`. */
enum { FRAME_SIGNATURE_LENGTH = 18 };

struct framing {
    uint8_t first_byte;         /* of every frame */
    uint64_t false_frame_reach; /* no chain of false frames goes further */
    bool (*starts_frame)(struct slice head);
    /* Whether what starts like a frame at `at` also ends like one: with the file, or where more of
     * its codec starts. */
    bool (*ends_well)(struct seekable *file, uint64_t at, struct slice head, bool *well,
                      struct error *error);
    /* Whether a file of this codec is made of frames that are small enough to share out. */
    bool (*has_frames)(struct seekable *file, bool *framed, struct error *error);
    /* For a format that lists its frames: takes the place of the first four members. */
    bool (*look_up)(struct seekable *file, struct piece piece, uint64_t *found,
                    struct error *error);
};

/* The first frame that starts within the piece, or NO_FRAME. */
MUST_USE bool frames_find(const struct framing *framing, struct seekable *file, struct piece piece,
                          uint64_t *found, struct error *error);

/* For framings: the bytes at an offset, as many of them as the file has. */
struct glimpse {
    uint8_t store[FRAME_SIGNATURE_LENGTH];
    struct slice bytes;
};

MUST_USE bool frames_glimpse(struct seekable *file, uint64_t offset, struct glimpse *glimpse,
                             struct error *error);

#endif

/* Finds a frame in the middle of a compressed file, without decoding. A frame is a part that can be
 * decoded alone: a BGZF or xz block, a zstd frame or a bzip2 stream.
 *
 * Compressed bytes may imitate a frame, so what is found is only a guess. It is confirmed when the
 * decoder of the previous piece stops at the same byte. */
#ifndef KMPSCAN_CORPUS_CODEC_FRAMES_H
#define KMPSCAN_CORPUS_CODEC_FRAMES_H

#include "corpus/reading.h"

/* `starts_frame` needs at most this many bytes. */
enum { FRAME_SIGNATURE_LENGTH = 18 };

struct framing {
    uint8_t first_byte;         /* the byte with which every frame starts */
    uint64_t false_frame_reach; /* decoding from a false frame fails within this many bytes */
    bool (*starts_frame)(struct slice head);
    /* Sets `*confirmed` if the supposed frame at `at` ends with the file, or where more data of its
     * codec starts. This may be NULL. */
    bool (*confirm)(struct seekable *file, uint64_t at, struct slice head, bool *confirmed,
                    struct error *error);
    /* Sets `*framed` if the file is made of frames that are small enough to share among ranks. */
    bool (*has_frames)(struct seekable *file, bool *framed, struct error *error);
    /* A format with an index of its frames has this, and needs only `has_frames` besides. */
    bool (*look_up)(struct seekable *file, struct piece piece, uint64_t *found,
                    struct error *error);
};

/* Sets `*found` to the offset of the first frame that starts within the piece, or to NO_FRAME. */
MUST_USE bool frames_find(const struct framing *framing, struct seekable *file, struct piece piece,
                          uint64_t *found, struct error *error);

/* This holds the bytes at some offset, or as many of them as the file has. */
struct frame_peek {
    uint8_t store[FRAME_SIGNATURE_LENGTH];
    struct slice bytes;
};

MUST_USE bool frames_peek(struct seekable *file, uint64_t offset, struct frame_peek *peek,
                          struct error *error);

#endif

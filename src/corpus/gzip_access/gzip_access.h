/* Reads a plain gzip file in pieces, although it is one stream. A piece runs from one access point
 * to another: a deflate block, together with the 32 KiB of text before it, as in zlib's zran.c.
 * The other headers of this folder are only for cluster/gzip_access/, which finds the points. */
#ifndef KMPSCAN_CORPUS_GZIP_ACCESS_GZIP_ACCESS_H
#define KMPSCAN_CORPUS_GZIP_ACCESS_GZIP_ACCESS_H

#include "corpus/codec/codec.h"
#include "corpus/reading.h"

/* Tells whether a compressed file that has no frames is to be split at access points. */
bool gzip_access_applies(const struct codec *codec, uint64_t file_size,
                         const struct corpus_policy *policy);

/* Opens the text of the piece that `reading` is at, followed by the text beyond its end. `input`
 * gives the bytes of `file` from the piece's beginning on, and stays the caller's. Returns NULL on
 * failure. If an access point is missing or false, the piece's report says `unsplittable`. */
struct stream *gzip_access_open_piece(const struct codec *codec, struct stream *input,
                                      struct seekable *file, struct reading *reading,
                                      struct error *error);

#endif

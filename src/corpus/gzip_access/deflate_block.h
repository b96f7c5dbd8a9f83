/* Guesses where a deflate block starts, by a header that describes two complete Huffman codes.
 * Stored and fixed blocks have too short a header to be found. */
#ifndef KMPSCAN_CORPUS_GZIP_ACCESS_DEFLATE_BLOCK_H
#define KMPSCAN_CORPUS_GZIP_ACCESS_DEFLATE_BLOCK_H

#include "corpus/codec/gzip.h"

/* Returns the bit offset of the first such header that lies whole in the bytes, or NO_BLOCK. */
uint64_t deflate_block_find(struct slice bytes);
/* Does the same from byte `from` up to `to` of a file. `*bit` counts from the file's start. */
MUST_USE bool deflate_block_seek(struct seekable *file, uint64_t from, uint64_t to, uint64_t *bit,
                                 struct error *error);

#endif

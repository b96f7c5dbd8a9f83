/* The record at the end of a zip, which says how many members it has and where they lie. It is the
 * check on libarchive, which passes over what it cannot parse. */
#ifndef KMPSCAN_CORPUS_CODEC_ZIP_END_H
#define KMPSCAN_CORPUS_CODEC_ZIP_END_H

#include "base/buffer.h"

/* The record lies within this many bytes of a zip's end: its comment has less than 64 KiB. */
enum { ZIP_END_REACH = 65 << 10 };

struct zip_end {
    uint64_t members;        /* folders and links included */
    uint64_t comment_offset; /* in the file; the comment is all that follows the record */
    bool starts_file;        /* nothing precedes this zip */
    bool ends_file;          /* nothing follows it but padding of zeros */
};

/* Looks for the record in `tail`, the last bytes of a file of `size` bytes. */
MUST_USE bool zip_end_find(struct slice tail, uint64_t size, struct zip_end *end);

#endif

/* Parses the record at the end of a zip, which says how many members it has and where they lie.
 * That serves as a check on libarchive, which silently skips what it cannot parse. */
#ifndef KMPSCAN_CORPUS_CODEC_ZIP_END_H
#define KMPSCAN_CORPUS_CODEC_ZIP_END_H

#include "base/buffer.h"

/* The record lies within this many bytes of a zip's end: its comment has less than 64 KiB. */
enum { ZIP_END_REACH = 65 << 10 };

struct zip_end {
    uint64_t members;        /* the number of members, with folders and links */
    uint64_t comment_offset; /* the file offset just past the record */
    bool starts_file;        /* nothing precedes this zip */
    bool ends_file;          /* nothing follows it but padding of zeros */
};

/* Looks for the record in `tail`, the last bytes of a file of `size` bytes. */
MUST_USE bool zip_end_find(struct slice tail, uint64_t size, struct zip_end *end);

#endif

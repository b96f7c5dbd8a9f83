/* Tells text from binary data, and notices where an input that starts as text stops being it. */
#ifndef KMPSCAN_CORPUS_BINARY_H
#define KMPSCAN_CORPUS_BINARY_H

#include "corpus/source/stream.h"

/* This quick test passes most text, and nothing that the tests below would object to. */
bool is_plain_text(struct slice bytes);
/* Text may have any encoding of single bytes, colour codes, runs of NULs, and a few kinds of
 * control characters as separators. */
bool starts_as_text(struct slice head);
/* Adds a finding and returns true if compressed data follows some text within these bytes. */
bool note_compressed_part(struct slice bytes, const char *name, struct buffer *findings);

/* Testing every byte would slow the fastest searches. So a watch tests the WATCHED_LENGTH bytes
 * before each multiple of WATCH_STRIDE, and before the end. These offsets are the input's own, so
 * that ranks and blocks make no difference. */
enum { WATCHED_LENGTH = 512, WATCH_STRIDE = 4096 };

struct watch {
    bool active;
    bool allows_utf16, head_is_text, found_binary;
    uint64_t offset;      /* the offset of the next byte in the input */
    size_t recent_length; /* how many bytes before that offset are in `recent` */
    uint8_t recent[WATCHED_LENGTH];
};

/* Takes the stream's next bytes. An empty block is the end of the input. A stream that is watched
 * from its middle must be seekable. */
MUST_USE bool watch_block(struct watch *watch, struct stream *stream, struct slice block,
                          struct buffer *findings, struct error *error);

#endif

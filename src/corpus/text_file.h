/* Reads configs, pattern files and the like into memory, in whatever encoding an editor or a
 * spreadsheet has saved them. Every failure here is a usage error. */
#ifndef KMPSCAN_CORPUS_TEXT_FILE_H
#define KMPSCAN_CORPUS_TEXT_FILE_H

#include "base/buffer.h"

struct text_file {
    const char *path;  /* "-" is standard input */
    const char *role;  /* what messages call the file: "config", "pattern file" */
    uint64_t limit;    /* the largest size allowed, in bytes; a whole number of MiB */
    bool any_encoding; /* invalid UTF-8 is allowed, as in a list of file names */
};

/* Reads a file or a pipe to its end into an empty buffer, and decodes it. */
MUST_USE bool text_file_read(const struct text_file *file, struct buffer *text,
                             struct error *error);

/* Reads the file likewise, but leaves the bytes as they are stored. */
MUST_USE bool text_file_load(const struct text_file *file, struct buffer *text,
                             struct error *error);

/* Replaces loaded `bytes` by what their compression, or their archive of one member, holds. `name`
 * becomes the path without the extensions of compression, or else the member's name. */
MUST_USE bool unpack_in_memory(const struct text_file *file, struct buffer *bytes,
                               struct buffer *name, struct error *error);

/* Replaces each byte that is not UTF-8: by U+FFFC where Windows-1252 has mostly punctuation, and
 * by U+FFFD where it has letters. A lack of memory shows in text->failed. */
void text_file_replace_stray_bytes(struct buffer *text);

/* Turns stored bytes into UTF-8 with LF line ends and neither byte-order marks nor NULs.
 * Refuses compressed files, workbooks and whatever else is not text. */
MUST_USE bool text_file_decode(const struct text_file *file, struct buffer *text,
                               struct error *error);

#endif

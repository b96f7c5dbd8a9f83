/* The header of each file of a checkpoint, except the spools. It gives the version of the file's
 * format, and a hash that reveals a torn write. */
#ifndef KMPSCAN_CHECKPOINT_FILE_HEADER_H
#define KMPSCAN_CHECKPOINT_FILE_HEADER_H

#include "base/buffer.h"

/* The version also covers the spools' encoding. Version 0 stands for a damaged or missing file. */
enum { CHECKPOINT_VERSION = 4, VERSION_DAMAGED = 0 };

struct file_header {
    char magic[8];
    uint64_t version, hash;
};

struct file_header file_header_for(struct slice content, uint64_t version);
/* Appends the header and the content to `file`. */
void file_header_add(struct slice content, uint64_t version, struct buffer *file);
/* Checks the header, and sets `content` to what follows it. Returns the version. */
MUST_USE uint64_t file_header_check(struct slice file, struct slice *content);

#endif

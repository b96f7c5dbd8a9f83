/* Opens stored files and pipes, and makes streams of their bytes. */
#ifndef KMPSCAN_CORPUS_SOURCE_FILE_H
#define KMPSCAN_CORPUS_SOURCE_FILE_H

#include "corpus/reading.h"

struct file;

/* Opens the file through MPI-IO or, if `hints` is NULL, through system calls: opening a file in
 * MPI-IO takes longer than reading a small one. Reads stop at `size`, even if the file has grown.
 * The path must outlive the file. */
struct file *file_open(const char *path, uint64_t size, const struct buffer *hints,
                       struct error *error);
/* Wraps a file that has been read already. The path and the content must outlive the result. */
struct file *file_in_memory(const char *path, struct slice content, struct error *error);
void file_close(struct file *file);
/* Makes all later reads see only this part of the file, as if it were the whole. */
void file_narrow(struct file *file, uint64_t start, uint64_t length);
/* Returns -1 for a file that is in memory. */
int file_descriptor(const struct file *file);
/* Reading it fails where the file ends before the size that it was opened with. */
struct seekable *file_seekable(struct file *file);

/* Streams the file from `offset` to its end, and updates the position of `reading` if given. */
struct stream *file_stream(struct file *file, uint64_t offset, struct reading *reading,
                           struct error *error);
/* Streams the piece that `reading` is at, and then the bytes beyond it. */
struct stream *file_piece_stream(struct file *file, struct reading *reading, struct error *error);
/* Streams a pipe or a device. The path "-" is standard input. */
struct stream *pipe_stream(const char *path, struct reading *reading, struct error *error);

#endif

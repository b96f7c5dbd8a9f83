/* Stored files and pipes as sources of bytes. */
#ifndef KMPSCAN_CORPUS_SOURCE_FILE_H
#define KMPSCAN_CORPUS_SOURCE_FILE_H

#include "corpus/reading.h"

struct file;

/* Through MPI-IO with these hints. With NULL for them, through plain system calls: opening a file
 * in MPI-IO takes longer than reading a small one. Reads stop at `size`, whatever the file holds
 * by now. The path must outlive the file. */
struct file *file_open(const char *path, uint64_t size, const struct buffer *hints,
                       struct error *error);
/* A file that has been read already. The content must outlive it too. */
struct file *file_in_memory(const char *path, struct slice content, struct error *error);
void file_close(struct file *file);
/* From now on this part stands for the whole file. */
void file_narrow(struct file *file, uint64_t start, uint64_t length);
/* -1 under MPI-IO. */
int file_descriptor(const struct file *file);
/* Reading it fails where the file ends before the size that it was opened with. */
struct seekable *file_seekable(struct file *file);

/* The file from `offset` to its end. `reading`, which may be NULL, learns the position. */
struct stream *file_stream(struct file *file, uint64_t offset, struct reading *reading,
                           struct error *error);
/* The piece that `reading` is at, and then what lies beyond it. */
struct stream *file_piece_stream(struct file *file, struct reading *reading, struct error *error);
/* A pipe or a device; "-" is standard input. */
struct stream *pipe_stream(const char *path, struct reading *reading, struct error *error);

#endif

/* Notices bytes in HDF5 that are not text, such as a compressed file in an opaque element. */
#ifndef KMPSCAN_CORPUS_HDF5_BLOB_H
#define KMPSCAN_CORPUS_HDF5_BLOB_H

#include "corpus/hdf5/file.h"

/* Adds a finding on the object at `path` unless its first bytes are text. Returns false if they are
 * in a known format that hides text. */
bool blob_note_head(struct file_types *types, struct slice head, const struct hdf5_file *file,
                    const char *path, struct buffer *findings);
/* Does the same for any element of the object that is being read, but adds no finding twice. */
void blob_note_element(struct reading *reading, struct slice bytes);

#endif

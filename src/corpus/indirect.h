/* Indirect inputs are files that a job reads on behalf of an input that the user named: the sources
 * of an HDF5 dataset, and the reference of aligned reads.
 *
 * A list of them is a list of findings of the kind FINDING_INDIRECT, each with the file's size,
 * modification time and inode from before it was read. A piece keeps its list among its other
 * findings, which the functions here pass over, and so a checkpoint holds it too. */
#ifndef KMPSCAN_CORPUS_INDIRECT_H
#define KMPSCAN_CORPUS_INDIRECT_H

#include "base/buffer.h"

/* Adds the file as it is now, if it exists. */
void indirect_add(struct buffer *list, const char *path);

/* Fails if a listed file is among `outputs`, a list of strings. */
MUST_USE bool indirect_check_outputs(struct slice list, const struct buffer *outputs,
                                     const char *input, struct error *error);

/* Call this after reading `input`. It fails if a listed file is gone, has shrunk or was replaced.
 * That failure replaces any report of damage in `error`, since it is the likely cause. If a file
 * was written to in another way, `input` is listed as unsearched in `findings`. */
MUST_USE bool indirect_check_unchanged(struct slice list, const char *input,
                                       struct buffer *findings, struct error *error);

/* Returns the path of the first file whose size or modification time differs by now, or NULL. */
const char *indirect_find_changed(struct slice list);

bool indirect_same_paths(struct slice left, struct slice right);

#endif

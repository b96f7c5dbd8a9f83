/* Opens and closes an output. A file is first written as a hidden "partial" file, which publish.h
 * renames. A stream (standard output, a pipe or a device) is written directly, unless the format
 * needs offsets. Unless noted, only rank 0 calls these functions. */
#ifndef KMPSCAN_OUTPUT_DESTINATION_H
#define KMPSCAN_OUTPUT_DESTINATION_H

#include "base/buffer.h"

#include <limits.h>

struct destination {
    char name[PATH_MAX];    /* as the user gave it */
    char path[PATH_MAX];    /* with links followed; empty for standard output */
    char partial[PATH_MAX]; /* the file being written; empty if there is none */
    bool is_stream;
    bool durable;         /* each rank syncs what it has written */
    bool on_nfs;          /* true if any rank sees the file on NFS */
    bool may_be_a_corpus; /* the user may have meant an input, so the file that it replaces is kept
                           */
};

/* Finds out what the name stands for, and checks that it can be written. It creates nothing. */
MUST_USE bool destination_resolve(struct destination *destination, const char *name,
                                  struct error *error);

/* Creates the partial file: beside the destination, or for a stream in `folder`. */
MUST_USE bool destination_create_partial(struct destination *destination, uint64_t run,
                                         const char *folder, const struct buffer *io_hints,
                                         struct error *error);
/* Creates a file in `folder` that is written like the destination, and then read and discarded. */
MUST_USE bool destination_create_scratch(struct destination *scratch,
                                         const struct destination *destination, uint64_t run,
                                         const char *folder, struct error *error);
/* Removes what a run that was killed left beside the destination. */
void destination_remove_stale(const struct destination *destination, uint64_t run);
/* Opens the partial file, or else the stream, or returns -1. Any rank may open and close it. */
MUST_USE int destination_open(const struct destination *destination, struct error *error);
/* A full quota may show only here. `durable` syncs the file first. */
MUST_USE bool destination_close(const struct destination *destination, int descriptor, bool durable,
                                struct error *error);
/* Writes a small output at once: to the partial file, or else to the stream. */
MUST_USE bool destination_write(const struct destination *destination, struct slice bytes,
                                struct error *error);
/* Copies the partial file to the stream. */
MUST_USE bool destination_copy_to_stream(const struct destination *destination,
                                         struct error *error);
void destination_discard(struct destination *destination);

#endif

/* Turns the corpora that the user named into a list of paths, without opening a file. */
#ifndef KMPSCAN_CORPUS_LISTING_H
#define KMPSCAN_CORPUS_LISTING_H

#include "base/buffer.h"

/* The first byte of each listed string; the path follows it. */
enum listed {
    LISTED_FILE = 'f',
    LISTED_PIPE = 'p',
    LISTED_UNREADABLE_FOLDER = 'u',
    /* Yet to be listed. After its path come a slash, which sorts it where its files belong, and
     * how many folders lie above it in its corpus. */
    LISTED_DEFERRED_FOLDER = 'd',
};

/* `own_files` (strings) are what the job writes: a directory's listing leaves them out. Once a
 * corpus has shown many files, its further folders are deferred, for the ranks to share. */
MUST_USE bool listing_expand(const struct buffer *corpora, const struct buffer *own_files,
                             struct buffer *listed, struct buffer *findings, struct error *error);

/* Copies these listed strings to `listed`, with each deferred folder's files in its place. */
MUST_USE bool listing_complete(const struct buffer *begun, const struct buffer *own_files,
                               struct buffer *listed, struct buffer *findings, struct error *error);

/* The names that mark a work folder, a lock, and a result that is still being written. */
#define WORK_FOLDER_SUFFIX ".kmpscan-work"
#define LOCK_SUFFIX ".kmpscan.lock"
#define PARTIAL_SUFFIX ".kmpscan.partial"
/* Begins the name of a stored gzip entry, which holds a copy of some of the text. */
#define ACCESS_POINT_PREFIX "kmpscan-entry"

#endif

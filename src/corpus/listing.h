/* Turns the corpora that the user named into a list of paths, without opening a file. */
#ifndef KMPSCAN_CORPUS_LISTING_H
#define KMPSCAN_CORPUS_LISTING_H

#include "base/buffer.h"

/* The result is a list of "listed strings", each of which is one of these letters and a path. */
enum listed {
    LISTED_FILE = 'f',
    LISTED_PIPE = 'p',
    LISTED_UNREADABLE_FOLDER = 'u',
    /* This folder is yet to be listed. Its path is followed by a slash, which sorts it where its
     * files belong, and by the number of folders above it in its corpus. */
    LISTED_DEFERRED_FOLDER = 'd',
};

/* Lists the corpora, but leaves out of folders the `own_files`, which the job writes. Once a corpus
 * has shown many files, its further folders are deferred, for the ranks to share. */
MUST_USE bool listing_expand(const struct buffer *corpora, const struct buffer *own_files,
                             struct buffer *listed, struct buffer *findings, struct error *error);

/* Copies the listed strings of `begun` to `listed`, replacing each deferred folder by its files. */
MUST_USE bool listing_complete(const struct buffer *begun, const struct buffer *own_files,
                               struct buffer *listed, struct buffer *findings, struct error *error);

/* These suffixes mark a work folder, a lock and an unfinished result, which are never listed. */
#define WORK_FOLDER_SUFFIX ".kmpscan-work"
#define LOCK_SUFFIX ".kmpscan.lock"
#define PARTIAL_SUFFIX ".kmpscan.partial"
/* Nor are the files of stored gzip access points, which hold a copy of some of the text. */
#define ACCESS_POINT_PREFIX "kmpscan-entry"

#endif

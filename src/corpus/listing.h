/* Turns the corpora that the user named into a list of the paths that are chosen. */
#ifndef KMPSCAN_CORPUS_LISTING_H
#define KMPSCAN_CORPUS_LISTING_H

#include "corpus/choice.h"

/* The result is a list of "listed strings", each of which is one of these letters and a path. */
enum listed {
    LISTED_FILE = 'f',
    LISTED_PIPE = 'p',
    LISTED_UNREADABLE_FOLDER = 'u',
    LISTED_IF_ARCHIVE = 'a', /* no --include fits this file; see listing_keeps */
    LISTED_CORPUS_END = 'e', /* this has no path, and follows the strings of each corpus */
    /* This folder is yet to be listed. Its path is followed by a slash, which sorts it where its
     * files belong, and by the number of folders above it in its corpus. */
    LISTED_DEFERRED_FOLDER = 'd',
};

/* Set the first three members, zero the rest, and free `folders` afterwards. */
struct listing {
    const struct corpus_policy *policy;
    const struct buffer
        *own_files; /* strings: the job writes these, so folders are listed without */
    struct buffer *findings;
    struct left_out left_out;
    uint64_t links_back;   /* the links that lead to something else that their corpus lists */
    struct buffer folders; /* the modification time and the path of each that has been listed */
};

/* Lists the corpora. Once one has shown many files, its further folders are deferred, for the ranks
 * to share. */
MUST_USE bool listing_expand(struct listing *listing, const struct buffer *corpora,
                             struct buffer *listed, struct error *error);

/* Copies the listed strings of `begun` to `listed`, replacing each deferred folder by its files. */
MUST_USE bool listing_complete(struct listing *listing, const struct buffer *begun,
                               struct buffer *listed, struct error *error);

/* Returns a folder in which a file was added, renamed or removed since it was listed, or NULL. */
const char *listing_find_changed_folder(const struct listing *listing);

/* Applies the rules that must look at a listed file: --newer, and whether it is an archive. */
bool listing_keeps(struct listing *listing, const char *listed, int64_t newer_than);

/* These suffixes mark a work folder, a lock and an unfinished result, which are never listed. */
#define WORK_FOLDER_SUFFIX ".kmpscan-work"
#define LOCK_SUFFIX ".kmpscan.lock"
#define PARTIAL_SUFFIX ".kmpscan.partial"
/* Nor are the files of stored gzip access points, which hold a copy of some of the text. */
#define ACCESS_POINT_PREFIX "kmpscan-entry"

#endif

/* The folder of the files at hand, kept open. The system then looks up one name a file and not a
 * whole path, and one look at the folder tells whether its names still lead to the same files. */
#ifndef KMPSCAN_CORPUS_CURRENT_FOLDER_H
#define KMPSCAN_CORPUS_CURRENT_FOLDER_H

#include "base/buffer.h"

/* Zeroed to start. It points into the last path that it was given. */
struct current_folder {
    struct slice path;
    enum { FOLDER_MET_ONCE, FOLDER_OPEN, FOLDER_UNAVAILABLE } state;
    int descriptor;
    uint64_t stamp; /* from when it was opened; else 0 */
};

/* The first two arguments of openat or fstatat. */
struct relative_name {
    int folder;
    const char *name;
};

/* A folder is opened for the second of its files in a row: a lone one is not worth it. */
struct relative_name current_folder_enter(struct current_folder *folder, const char *path);
void current_folder_leave(struct current_folder *folder);

/* A number that changes when the file's folder gains, loses or renames an entry, or gives way to
 * another. 0 where that cannot be promised. */
uint64_t stamp_folder_of(const char *path);

#endif

/* Keeps open the folder of the files being read. The system then looks up one name a file and not a
 * whole path, and one stat of the folder tells whether its names still lead to the same files. */
#ifndef KMPSCAN_CORPUS_CURRENT_FOLDER_H
#define KMPSCAN_CORPUS_CURRENT_FOLDER_H

#include "base/buffer.h"

/* Zero this to start. It points into the last path that it was given. */
struct current_folder {
    struct slice path;
    enum { FOLDER_MET_ONCE, FOLDER_OPEN, FOLDER_UNAVAILABLE } state;
    int descriptor;
    uint64_t stamp; /* the folder's stamp when it was opened, or else 0 */
};

/* These are the first two arguments of openat or fstatat. */
struct relative_name {
    int folder;
    const char *name;
};

/* Returns how to open `path`. Its folder is opened only for the second of its files in a row. */
struct relative_name current_folder_enter(struct current_folder *folder, const char *path);
void current_folder_leave(struct current_folder *folder);

/* Returns a "stamp": a number that changes when the file's folder gains, loses or renames a name,
 * or is itself replaced. Returns 0 where that cannot be promised. */
uint64_t stamp_folder_of(const char *path);

#endif

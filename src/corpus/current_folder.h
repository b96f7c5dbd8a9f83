/* Keeps open the folder of the files being read. The system then looks up one name a file and not a
 * whole path. */
#ifndef KMPSCAN_CORPUS_CURRENT_FOLDER_H
#define KMPSCAN_CORPUS_CURRENT_FOLDER_H

#include "base/buffer.h"

/* Zero this to start. It points into the last path that it was given. */
struct current_folder {
    struct slice path;
    enum { FOLDER_MET_ONCE, FOLDER_OPEN, FOLDER_UNAVAILABLE } state;
    int descriptor;
};

/* These are the first two arguments of openat or fstatat. */
struct relative_name {
    int folder;
    const char *name;
};

/* Returns how to open `path`. Its folder is opened only for the second of its files in a row. */
struct relative_name current_folder_enter(struct current_folder *folder, const char *path);
void current_folder_leave(struct current_folder *folder);

#endif

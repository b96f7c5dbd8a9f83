#include "corpus/current_folder.h"

#include "base/files.h"

#include <fcntl.h>
#include <unistd.h>

struct relative_name current_folder_enter(struct current_folder *folder, const char *path) {
    const struct slice wanted = folder_of(path);
    if (!folder->path.data || !slice_equal(wanted, folder->path)) {
        current_folder_leave(folder);
    } else if (folder->state == FOLDER_MET_ONCE) {
        folder->descriptor = open(folder_name_of(path).text, O_PATH | O_CLOEXEC);
        folder->state = folder->descriptor >= 0 ? FOLDER_OPEN : FOLDER_UNAVAILABLE;
    }
    folder->path = wanted;
    return folder->state == FOLDER_OPEN
               ? (struct relative_name){folder->descriptor, path + wanted.length}
               : (struct relative_name){AT_FDCWD, path};
}

void current_folder_leave(struct current_folder *folder) {
    if (folder->state == FOLDER_OPEN)
        (void)close(folder->descriptor);
    *folder = (struct current_folder){0};
}

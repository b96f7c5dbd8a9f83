#include "corpus/current_folder.h"

#include "base/files.h"

#include <fcntl.h>
#include <time.h>
#include <unistd.h>
#include <xxhash.h>

/* A further change within one tick of the file system's clock would leave the time as it is. A time
 * without nanoseconds suggests a file system that counts in seconds. */
static bool is_within_a_tick(struct timespec changed) {
    struct timespec now;
    return clock_gettime(CLOCK_REALTIME, &now) != 0 ||
           difftime(now.tv_sec, changed.tv_sec) + (double)(now.tv_nsec - changed.tv_nsec) / 1e9 <
               (changed.tv_nsec == 0 ? 2 : 0.02);
}

/* The stamp hashes the inode and ctime. mtime would not do, since rsync and tar set it back. */
static uint64_t stamp_at(int base, const char *folder) {
    struct stat facts;
    if (fstatat(base, folder, &facts, 0) != 0 || is_within_a_tick(facts.st_ctim))
        return 0;
    const int64_t time[] = {facts.st_ctim.tv_sec, facts.st_ctim.tv_nsec};
    return XXH64(time, sizeof time, facts.st_ino);
}

uint64_t stamp_folder_of(const char *path) {
    return stamp_at(AT_FDCWD, folder_name_of(path).text);
}

struct relative_name current_folder_enter(struct current_folder *folder, const char *path) {
    const struct slice wanted = folder_of(path);
    if (!folder->path.data || !slice_equal(wanted, folder->path)) {
        current_folder_leave(folder);
    } else if (folder->state == FOLDER_MET_ONCE) {
        folder->descriptor = open(folder_name_of(path).text, O_PATH | O_CLOEXEC);
        folder->state = folder->descriptor >= 0 ? FOLDER_OPEN : FOLDER_UNAVAILABLE;
        folder->stamp = folder->descriptor >= 0 ? stamp_at(folder->descriptor, ".") : 0;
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

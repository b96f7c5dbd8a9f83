/* Paths, and file operations that retry until they are done. On failure errno holds the cause. */
#ifndef KMPSCAN_BASE_FILES_H
#define KMPSCAN_BASE_FILES_H

#include "base/buffer.h"

#include <dirent.h>
#include <errno.h>
#include <limits.h>
#include <sys/stat.h>

/* Fails with the message "PATH: cannot ACTION: cause", where the cause comes from errno. */
#define fail_system(error, path, action)                                                           \
    fail(error, "%s: cannot %s: %s", path, action, strerror(errno))

/* Repeats a call that returns -1 with EINTR, and gives its last result. Lustre, NFS and FUSE may
 * interrupt any call on a file, even under SA_RESTART. A `close` must not be repeated. */
#define RETRY_ON_EINTR(call)                                                                       \
    __extension__({                                                                                \
        __typeof__(call) result_of_call;                                                           \
        while ((result_of_call = (call)) == -1 && errno == EINTR)                                  \
            continue;                                                                              \
        result_of_call;                                                                            \
    })

/* These are opendir and readdir with the same retry. After the last name, errno is 0. */
DIR *open_folder(const char *path);
const struct dirent *read_folder(DIR *folder);

MUST_USE bool write_fully(int descriptor, struct slice bytes);
MUST_USE bool write_fully_at(int descriptor, struct slice bytes, uint64_t offset);
/* Returns the number of bytes read, which is less than `length` only at the file's end, or -1. */
MUST_USE int64_t read_fully_at(int descriptor, void *out, size_t length, uint64_t offset);
/* Does the same on a file that it opens for this read. One that does not open gives 0 bytes. */
MUST_USE int64_t read_path_at(const char *path, void *out, size_t length, uint64_t offset);
MUST_USE bool read_whole_file(const char *path, struct buffer *content);
/* Writes both parts to "PATH.new" and renames it: after a crash, the path holds the old file or the
 * new one. */
MUST_USE bool replace_durably(const char *path, struct slice head, struct slice content);
/* Creates the folder and its missing parents, as mkdir -p does. */
MUST_USE bool make_folders(const char *path);
MUST_USE bool sync_and_close(int descriptor);
MUST_USE bool sync_file(const char *path);
/* Makes the file's name in its folder survive a crash. */
MUST_USE bool sync_folder_of(const char *path);
/* The answer holds for this node only. A file that is not there yet is judged by its folder. */
bool is_on_nfs(const char *path);
/* Returns the path up to and including its last slash, or nothing if it has no slash. */
struct slice folder_of(const char *path);

/* Tells whether an input is "-", which is not opened: standard input is read in its place. */
bool path_is_dash(const char *path);
/* Tells whether the path names one of this process's descriptors, as /dev/fd/63 does. */
bool path_is_descriptor(const char *path);
bool path_is_standard_input(const char *path);

/* This has room for more than a valid path, so the system refuses any that was truncated here. */
struct path_text {
    char text[2 * PATH_MAX];
};

PRINTF_LIKE(1) struct path_text path_printf(const char *format, ...);

/* Returns the path's folder in a form that system calls take: "a/." for "a/b", and "." for "b". */
struct path_text folder_name_of(const char *path);

/* The result is in nanoseconds. */
static inline int64_t modification_time(const struct stat *facts) {
    return facts->st_mtim.tv_sec * INT64_C(1000000000) + facts->st_mtim.tv_nsec;
}

static inline bool same_file(const struct stat *left, const struct stat *right) {
    return left->st_dev == right->st_dev && left->st_ino == right->st_ino;
}

#endif

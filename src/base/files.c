#include "base/files.h"

#include <fcntl.h>
#include <linux/magic.h>
#include <poll.h>
#include <stdarg.h>
#include <stdio.h>
#include <sys/vfs.h>
#include <unistd.h>

DIR *open_folder(const char *path) {
    DIR *folder = opendir(path);
    while (!folder && errno == EINTR)
        folder = opendir(path);
    return folder;
}

const struct dirent *read_folder(DIR *folder) {
    const struct dirent *entry;
    do {
        errno = 0;
        entry = readdir(folder);
    } while (!entry && errno == EINTR);
    return entry;
}

/* Closes a file that has been synced or only read, so that an interrupted close loses nothing. If
 * the work before did not succeed, errno keeps the cause of that. */
static bool close_after(int descriptor, bool succeeded) {
    int cause = errno;
    bool closed = close(descriptor) == 0 || errno == EINTR;
    if (!succeeded)
        errno = cause;
    return succeeded && closed;
}

bool write_fully(int descriptor, struct slice bytes) {
    while (bytes.length != 0) {
        ssize_t written = write(descriptor, bytes.data, bytes.length);
        if (written >= 0)
            bytes = slice_from(bytes, (size_t)written);
        else if (errno == EAGAIN)
            (void)poll(&(struct pollfd){descriptor, POLLOUT, 0}, 1, -1);
        else if (errno != EINTR)
            return false;
    }
    return true;
}

bool write_fully_at(int descriptor, struct slice bytes, uint64_t offset) {
    for (size_t done = 0; done < bytes.length;) {
        ssize_t written =
            pwrite(descriptor, bytes.data + done, bytes.length - done, (off_t)(offset + done));
        if (written >= 0)
            done += (size_t)written;
        else if (errno != EINTR)
            return false;
    }
    return true;
}

int64_t read_fully_at(int descriptor, void *out, size_t length, uint64_t offset) {
    size_t done = 0;
    while (done < length) {
        ssize_t got =
            pread(descriptor, (uint8_t *)out + done, length - done, (off_t)(offset + done));
        if (got == 0)
            break;
        if (got > 0)
            done += (size_t)got;
        else if (errno != EINTR)
            return -1;
    }
    return (int64_t)done;
}

int64_t read_path_at(const char *path, void *out, size_t length, uint64_t offset) {
    int descriptor = RETRY_ON_EINTR(open(path, O_RDONLY | O_NONBLOCK | O_CLOEXEC));
    if (descriptor < 0)
        return 0;
    int64_t got = read_fully_at(descriptor, out, length, offset);
    (void)close_after(descriptor, got >= 0);
    return got;
}

bool read_whole_file(const char *path, struct buffer *content) {
    int descriptor = RETRY_ON_EINTR(open(path, O_RDONLY | O_CLOEXEC));
    if (descriptor < 0)
        return false;
    struct stat facts;
    int64_t got = -1;
    content->length = 0;
    if (RETRY_ON_EINTR(fstat(descriptor, &facts)) == 0 &&
        buffer_room(content, (size_t)facts.st_size))
        got = read_fully_at(descriptor, content->data, (size_t)facts.st_size, 0);
    if (got > 0)
        content->length = (size_t)got;
    return close_after(descriptor, got >= 0);
}

bool replace_durably(const char *path, struct slice head, struct slice content) {
    const struct path_text draft = path_printf("%s.new", path);
    int descriptor =
        RETRY_ON_EINTR(open(draft.text, O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC, 0666));
    return descriptor >= 0 &&
           close_after(descriptor, write_fully(descriptor, head) &&
                                       write_fully(descriptor, content) &&
                                       RETRY_ON_EINTR(fsync(descriptor)) == 0) &&
           RETRY_ON_EINTR(rename(draft.text, path)) == 0 && sync_folder_of(path);
}

bool sync_and_close(int descriptor) {
    return close_after(descriptor, RETRY_ON_EINTR(fsync(descriptor)) == 0);
}

bool sync_file(const char *path) {
    int descriptor = RETRY_ON_EINTR(open(path, O_WRONLY | O_CLOEXEC));
    return descriptor >= 0 && sync_and_close(descriptor);
}

bool sync_folder_of(const char *path) {
    int descriptor =
        RETRY_ON_EINTR(open(folder_name_of(path).text, O_RDONLY | O_DIRECTORY | O_CLOEXEC));
    /* A write-only folder cannot be opened, and some file systems cannot sync one. */
    if (descriptor < 0)
        return errno == EACCES;
    return close_after(descriptor, RETRY_ON_EINTR(fsync(descriptor)) == 0 || errno == EINVAL);
}

struct slice folder_of(const char *path) {
    const char *slash = strrchr(path, '/');
    return (struct slice){(const uint8_t *)path, slash ? (size_t)(slash - path) + 1 : 0};
}

bool path_is_dash(const char *path) {
    return strcmp(path, "-") == 0;
}

bool path_is_descriptor(const char *path) {
    return strcmp(path, "/dev/stdin") == 0 || STARTS_WITH(slice_of_string(path), "/dev/fd/");
}

bool path_is_standard_input(const char *path) {
    return path_is_dash(path) || strcmp(path, "/dev/stdin") == 0 || strcmp(path, "/dev/fd/0") == 0;
}

struct path_text path_printf(const char *format, ...) {
    struct path_text path;
    va_list arguments;
    va_start(arguments, format);
    (void)vsnprintf(path.text, sizeof path.text, format, arguments);
    va_end(arguments);
    return path;
}

struct path_text folder_name_of(const char *path) {
    return path_printf("%.*s.", (int)folder_of(path).length, path);
}

bool is_on_nfs(const char *path) {
    struct statfs facts;
    return (RETRY_ON_EINTR(statfs(path, &facts)) == 0 ||
            RETRY_ON_EINTR(statfs(folder_name_of(path).text, &facts)) == 0) &&
           facts.f_type == NFS_SUPER_MAGIC;
}

bool make_folders(const char *path) {
    for (size_t end = 1; path[end - 1] != '\0'; end++) {
        if (path[end] != '/' && path[end] != '\0')
            continue;
        const struct path_text partial = path_printf("%.*s", (int)end, path);
        if (RETRY_ON_EINTR(access(partial.text, F_OK)) != 0 &&
            RETRY_ON_EINTR(mkdir(partial.text, 0777)) != 0 && errno != EEXIST)
            return false;
    }
    return true;
}

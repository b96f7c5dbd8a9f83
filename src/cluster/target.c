#include "cluster/target.h"

#include "base/files.h"
#include "corpus/listing.h"
#include "corpus/mpi_io.h"

#include <fcntl.h>
#include <linux/magic.h>
#include <stdio.h>
#include <sys/vfs.h>
#include <unistd.h>

enum { MOST_LINKS = 40 };

/* Unlike realpath, also follows a link to a file that does not exist yet. */
static bool follow_links(char path[PATH_MAX]) {
    for (int links = 0; links < MOST_LINKS; links++) {
        char destination[PATH_MAX];
        ssize_t length = readlink(path, destination, sizeof destination - 1);
        if (length < 0)
            return errno == EINVAL || errno == ENOENT;
        size_t kept = destination[0] == '/' ? 0 : folder_of(path).length;
        if (kept + (size_t)length >= PATH_MAX) {
            errno = ENAMETOOLONG;
            return false;
        }
        memcpy(path + kept, destination, (size_t)length);
        path[kept + (size_t)length] = '\0';
    }
    errno = ELOOP;
    return false;
}

static bool names_descriptor(const char *name) {
    return strncmp(name, "/dev/fd/", 8) == 0 || strncmp(name, "/proc/self/fd/", 14) == 0 ||
           strcmp(name, "/dev/stderr") == 0;
}

bool target_resolve(struct target *target, const char *name, struct error *error) {
    *target = (struct target){.is_stream = true};
    (void)snprintf(target->name, sizeof target->name, "%s", *name ? name : "standard output");
    if (*name == '\0' || strcmp(name, "/dev/stdout") == 0)
        return true;
    (void)snprintf(target->path, sizeof target->path, "%s", name);
    struct stat facts;
    bool exists = stat(name, &facts) == 0;
    if ((exists && S_ISDIR(facts.st_mode)) || name[strlen(name) - 1] == '/')
        return fail(error, "%s: cannot write: it is a directory", name);
    if (exists && access(name, W_OK) != 0)
        return fail_system(error, name, "write");
    if (exists && (!S_ISREG(facts.st_mode) || names_descriptor(name)))
        return true;
    target->is_stream = false;
    if (!follow_links(target->path))
        return fail_system(error, name, "write");
    struct folder_name folder = folder_name_of(target->path);
    struct statfs file_system;
    if (access(folder.text, W_OK | X_OK) != 0 || statfs(folder.text, &file_system) != 0)
        return fail_system(error, name, "write");
    target->on_nfs = file_system.f_type == NFS_SUPER_MAGIC;
    return true;
}

static bool name_partial(const struct target *target, uint64_t run, const char *folder,
                         char partial[PATH_MAX]) {
    struct slice place = target->is_stream ? slice_of_string(folder) : folder_of(target->path);
    return snprintf(partial, PATH_MAX, "%.*s%s.%.100s.%016llx" PARTIAL_SUFFIX, (int)place.length,
                    (const char *)place.data, target->is_stream ? "/" : "",
                    target->path + folder_of(target->path).length,
                    (unsigned long long)run) < PATH_MAX;
}

bool target_create_partial(struct target *target, uint64_t run, const char *folder,
                           const struct buffer *io_hints, struct error *error) {
    char partial[PATH_MAX];
    if (!name_partial(target, run, folder, partial))
        return fail(error, "%s: cannot write: the path is too long", target->name);
    /* Through MPI-IO, as striping hints count only when a file is created. */
    MPI_File file;
    int code = mpi_io_open(partial, MPI_MODE_WRONLY | MPI_MODE_CREATE, io_hints, &file);
    if (code == MPI_SUCCESS) {
        memcpy(target->partial, partial, sizeof partial);
        code = MPI_File_close(&file);
    }
    if (code != MPI_SUCCESS)
        return fail(error, "%s: cannot write: %s", target->name, mpi_io_cause(code).text);
    /* A result that replaces a private file stays private. Not every file system has modes. */
    struct stat earlier;
    if (!target->is_stream && stat(target->path, &earlier) == 0)
        (void)chmod(partial, (earlier.st_mode & 0777) | S_IRUSR | S_IWUSR);
    return true;
}

void target_remove_stale(const struct target *target, uint64_t run) {
    char partial[PATH_MAX];
    if (!target->is_stream && name_partial(target, run, "", partial))
        (void)unlink(partial);
}

int target_open_stream(const struct target *target, struct error *error) {
    if (target->path[0] == '\0')
        return STDOUT_FILENO;
    int descriptor = open(target->path, O_WRONLY | O_APPEND | O_CLOEXEC);
    if (descriptor < 0)
        fail_system(error, target->name, "write");
    return descriptor;
}

bool target_close_stream(const struct target *target, int descriptor, struct error *error) {
    return descriptor == STDOUT_FILENO || close(descriptor) == 0 ||
           fail_system(error, target->name, "write");
}

bool target_write(const struct target *target, struct slice bytes, struct error *error) {
    int descriptor = target->partial[0] ? open(target->partial, O_WRONLY | O_CLOEXEC)
                                        : target_open_stream(target, error);
    if (descriptor < 0)
        return fail_system(error, target->name, "write");
    bool written = write_fully(descriptor, bytes) || fail_system(error, target->name, "write");
    return target_close_stream(target, descriptor, error) && written;
}

static bool copy_to_stream(const struct target *target, struct error *error) {
    int from = open(target->partial, O_RDONLY | O_CLOEXEC);
    if (from < 0)
        return fail_system(error, target->partial, "read");
    int to = target_open_stream(target, error);
    bool ok = to >= 0;
    uint8_t block[64 << 10];
    for (int64_t offset = 0, got = 1; ok && got != 0; offset += got) {
        got = read_fully_at(from, block, sizeof block, (uint64_t)offset);
        ok = got < 0 ? fail_system(error, target->partial, "read")
                     : write_fully(to, (struct slice){block, (size_t)got}) ||
                           fail_system(error, target->name, "write");
    }
    (void)close(from);
    return to >= 0 && target_close_stream(target, to, error) && ok;
}

bool target_publish(struct target *target, struct error *error) {
    if (target->partial[0] == '\0')
        return true;
    if (target->is_stream)
        return copy_to_stream(target, error);
    if (rename(target->partial, target->path) != 0)
        return fail_system(error, target->name, "write");
    target->partial[0] = '\0';
    return true;
}

void target_discard(struct target *target) {
    if (target->partial[0] != '\0')
        (void)unlink(target->partial);
    target->partial[0] = '\0';
}

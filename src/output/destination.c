#include "output/destination.h"

#include "base/files.h"
#include "corpus/listing.h"
#include "corpus/source/mpi_io.h"

#include <fcntl.h>
#include <stdio.h>
#include <unistd.h>

enum { MOST_LINKS = 40 }; /* as in Linux */

/* Unlike realpath, this also follows a link to a file that does not exist yet. */
static bool follow_links(char path[PATH_MAX]) {
    for (int links = 0; links < MOST_LINKS; links++) {
        char destination[PATH_MAX];
        ssize_t length = RETRY_ON_EINTR(readlink(path, destination, sizeof destination - 1));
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

bool destination_resolve(struct destination *destination, const char *name, struct error *error) {
    *destination = (struct destination){.is_stream = true};
    (void)snprintf(destination->name, sizeof destination->name, "%s",
                   *name ? name : "standard output");
    if (*name == '\0' || strcmp(name, "/dev/stdout") == 0)
        return true;
    (void)snprintf(destination->path, sizeof destination->path, "%s", name);
    struct stat facts;
    bool exists = RETRY_ON_EINTR(stat(name, &facts)) == 0;
    if ((exists && S_ISDIR(facts.st_mode)) || name[strlen(name) - 1] == '/')
        return fail(error, "%s: cannot write: it is a directory", name);
    if (exists && RETRY_ON_EINTR(access(name, W_OK)) != 0)
        return fail_system(error, name, "write");
    if (exists && (!S_ISREG(facts.st_mode) || names_descriptor(name)))
        return true;
    destination->is_stream = false;
    destination->durable = true;
    if (!follow_links(destination->path))
        return fail_system(error, name, "write");
    struct path_text folder = folder_name_of(destination->path);
    if (RETRY_ON_EINTR(access(folder.text, W_OK | X_OK)) != 0)
        return fail_system(error, name, "write");
    destination->on_nfs = is_on_nfs(folder.text);
    return true;
}

static bool name_partial(const struct destination *destination, uint64_t run, const char *folder,
                         char partial[PATH_MAX]) {
    struct slice parent =
        destination->is_stream ? slice_of_string(folder) : folder_of(destination->path);
    return snprintf(partial, PATH_MAX, "%.*s%s.%.100s.%016llx" PARTIAL_SUFFIX, (int)parent.length,
                    (const char *)parent.data, destination->is_stream ? "/" : "",
                    destination->path + folder_of(destination->path).length,
                    (unsigned long long)run) < PATH_MAX;
}

/* Striping hints count only when a file is created, so MPI-IO creates it if it can. A temporary
 * file, which may lie in /tmp, is its owner's alone. Closing an empty file loses nothing. */
static bool create(const char *path, bool is_temporary, const struct buffer *io_hints) {
    MPI_File file;
    if (!is_temporary && mpi_io_open(path, MPI_MODE_WRONLY | MPI_MODE_CREATE, io_hints, &file)) {
        (void)MPI_File_close(&file);
        return true;
    }
    int descriptor =
        RETRY_ON_EINTR(open(path, O_WRONLY | O_CREAT | O_CLOEXEC, is_temporary ? 0600 : 0666));
    if (descriptor >= 0)
        (void)close(descriptor);
    return descriptor >= 0;
}

bool destination_create_partial(struct destination *destination, uint64_t run, const char *folder,
                                const struct buffer *io_hints, struct error *error) {
    char partial[PATH_MAX];
    if (!name_partial(destination, run, folder, partial))
        return fail(error, "%s: cannot write: the path is too long", destination->name);
    if (!create(partial, destination->is_stream, io_hints))
        return fail_system(error, destination->name, "write");
    memcpy(destination->partial, partial, sizeof partial);
    /* A result that replaces a private file stays private. Not every file system has modes. */
    struct stat earlier;
    if (!destination->is_stream && RETRY_ON_EINTR(stat(destination->path, &earlier)) == 0)
        (void)RETRY_ON_EINTR(chmod(partial, (earlier.st_mode & 0777) | S_IRUSR | S_IWUSR));
    return true;
}

bool destination_create_scratch(struct destination *scratch, const struct destination *destination,
                                uint64_t run, const char *folder, struct error *error) {
    /* It is treated as a stream's partial file, and so is private and lies in `folder`. */
    *scratch = (struct destination){.path = "plain", .is_stream = true};
    memcpy(scratch->name, destination->name, sizeof scratch->name);
    bool ok = destination_create_partial(scratch, run, folder, &(struct buffer){0}, error);
    scratch->is_stream = false;
    scratch->on_nfs = is_on_nfs(scratch->partial);
    return ok;
}

/* In releases 1.0 and 1.1, Open MPI kept two files of its own beside the partial one. */
void destination_remove_stale(const struct destination *destination, uint64_t run) {
    static const char *const suffixes[] = {".data.0", ".metadata.0", ""};
    char partial[PATH_MAX];
    if (destination->is_stream || !name_partial(destination, run, "", partial))
        return;
    for (size_t i = 0; i < COUNT_OF(suffixes); i++)
        (void)RETRY_ON_EINTR(unlink(path_printf("%s%s", partial, suffixes[i]).text));
}

/* Standard output is duplicated so that it can be closed, which is when NFS reports a loss. */
static int open_stream(const struct destination *destination) {
    return destination->path[0] == '\0'
               ? fcntl(STDOUT_FILENO, F_DUPFD_CLOEXEC, 0)
               : RETRY_ON_EINTR(open(destination->path, O_WRONLY | O_APPEND | O_CLOEXEC));
}

int destination_open(const struct destination *destination, struct error *error) {
    int descriptor = destination->partial[0]
                         ? RETRY_ON_EINTR(open(destination->partial, O_WRONLY | O_CLOEXEC))
                         : open_stream(destination);
    if (descriptor < 0)
        fail_system(error, destination->name, "write");
    return descriptor;
}

bool destination_close(const struct destination *destination, int descriptor, bool durable,
                       struct error *error) {
    bool closed = durable ? sync_and_close(descriptor) : close(descriptor) == 0;
    /* An interrupted close has freed the descriptor, but may have left data unwritten. */
    if (!closed && errno == EINTR)
        closed = destination->partial[0] == '\0' || sync_file(destination->partial);
    return closed || fail_system(error, destination->name, "write");
}

bool destination_write(const struct destination *destination, struct slice bytes,
                       struct error *error) {
    int descriptor = destination_open(destination, error);
    if (descriptor < 0)
        return false;
    bool written = write_fully(descriptor, bytes) || fail_system(error, destination->name, "write");
    return destination_close(destination, descriptor, false, error) && written;
}

bool destination_copy_to_stream(const struct destination *destination, struct error *error) {
    int from = RETRY_ON_EINTR(open(destination->partial, O_RDONLY | O_CLOEXEC));
    if (from < 0)
        return fail_system(error, destination->partial, "read");
    int to = open_stream(destination);
    bool ok = to >= 0 || fail_system(error, destination->name, "write");
    uint8_t block[64 << 10];
    for (int64_t offset = 0, got = 1; ok && got != 0; offset += got) {
        got = read_fully_at(from, block, sizeof block, (uint64_t)offset);
        ok = got < 0 ? fail_system(error, destination->partial, "read")
                     : write_fully(to, (struct slice){block, (size_t)got}) ||
                           fail_system(error, destination->name, "write");
    }
    (void)close(from);
    return to >= 0 && destination_close(destination, to, false, error) && ok;
}

void destination_discard(struct destination *destination) {
    if (destination->partial[0] != '\0')
        (void)RETRY_ON_EINTR(unlink(destination->partial));
    destination->partial[0] = '\0';
}

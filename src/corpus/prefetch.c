#include "corpus/prefetch.h"

#include "base/clock.h"
#include "base/files.h"
#include "corpus/fingerprint.h"

#include <fcntl.h>
#include <stdlib.h>
#include <sys/syscall.h>
#include <unistd.h>

/* Beyond these sizes, the extra copy leaves the CPU's cache and costs more than the calls save. */
enum { LARGEST_TINY_FILE = 32 << 10, MOST_PREFETCHED_BYTES = 256 << 10 };
/* A rank answers no messages while it opens a batch, so a slow file system gets short batches. */
static const double MOST_OPENING_SECONDS = 0.02;
/* A file that is read faster than this must have been in the page cache. */
static const double CACHED_FILE_SECONDS = 15e-6;

static bool is_tiny(const struct unit *unit) {
    return unit->facts.kind == UNIT_WHOLE && unit->facts.file_size <= LARGEST_TINY_FILE;
}

struct opened {
    const struct unit *unit;
    int descriptor; /* -1 if the file could not be opened */
};

static struct opened open_in_folder(struct current_folder *folder, const struct unit *unit) {
    const struct relative_name file = current_folder_enter(folder, unit->path);
    return (struct opened){unit, openat(file.folder, file.name, O_RDONLY | O_CLOEXEC)};
}

/* Opens a batch of consecutive tiny files, returns their number, and adds their sizes to `room`. */
static size_t open_tiny_files(struct current_folder *folder, const struct catalogue *catalogue,
                              const struct piece *pieces, size_t count, struct opened *files,
                              size_t *room) {
    const double deadline = clock_seconds() + MOST_OPENING_SECONDS;
    size_t taken = 0;
    do {
        files[taken] = open_in_folder(folder, catalogue_unit(catalogue, pieces[taken].unit));
        *room += files[taken++].unit->facts.file_size;
    } while (taken < min_u64(count, MOST_PREFETCHED_FILES) && *room < MOST_PREFETCHED_BYTES &&
             pieces[taken].unit == pieces[0].unit + taken &&
             is_tiny(catalogue_unit(catalogue, pieces[taken].unit)) && clock_seconds() < deadline);
    return taken;
}

/* What is read from a file that has changed is thrown away, so one check after reading will do. */
static struct slice read_content(struct opened file, uint8_t *out) {
    const size_t size = file.unit->facts.file_size;
    return pread(file.descriptor, out, size, 0) == (ssize_t)size &&
                   unit_find_change(file.unit, file.descriptor) == FILE_SAME
               ? (struct slice){out, size}
               : (struct slice){0};
}

/* close_range needs Linux 5.9. It would bypass a preloaded library, such as a storage client. */
static bool close_at_once(int first, int last) {
#ifdef SYS_close_range
    return first < last && !getenv("LD_PRELOAD") && syscall(SYS_close_range, first, last, 0) == 0;
#else
    (void)first;
    (void)last;
    return false;
#endif
}

static void close_files(const struct opened *files, size_t count) {
    for (size_t i = 0; i < count;) {
        const int first = files[i++].descriptor;
        if (first < 0)
            continue;
        int last = first;
        for (; i < count && files[i].descriptor == last + 1; i++)
            last++;
        if (close_at_once(first, last))
            continue;
        for (int descriptor = first; descriptor <= last; descriptor++)
            (void)close(descriptor);
    }
}

static void fill(struct prefetch *prefetch, const struct catalogue *catalogue,
                 const struct piece *pieces, size_t count) {
    struct opened files[MOST_PREFETCHED_FILES];
    size_t room = 0;
    prefetch->first_unit = pieces[0].unit;
    const size_t taken = prefetch->count =
        open_tiny_files(&prefetch->folder, catalogue, pieces, count, files, &room);
    uint8_t *out = buffer_room(&prefetch->store, room);
    const double started = clock_seconds();
    /* Announcing all the files first lets the device work on them at once. */
    for (size_t i = 0; prefetch->was_slow && i < taken; i++)
        if (files[i].descriptor >= 0)
            (void)posix_fadvise(files[i].descriptor, 0, 0, POSIX_FADV_WILLNEED);
    for (size_t i = 0; i < taken; i++) {
        bool usable = out && files[i].descriptor >= 0;
        prefetch->contents[i] = usable ? read_content(files[i], out) : (struct slice){0};
        if (usable)
            out += prefetch->contents[i].length;
    }
    prefetch->was_slow = clock_seconds() - started > CACHED_FILE_SECONDS * (double)taken;
    close_files(files, taken);
}

struct slice prefetch_content(struct prefetch *prefetch, const struct catalogue *catalogue,
                              const struct piece *pieces, size_t count) {
    if (!is_tiny(catalogue_unit(catalogue, pieces[0].unit)))
        return (struct slice){0};
    if (pieces[0].unit - prefetch->first_unit >= prefetch->count)
        fill(prefetch, catalogue, pieces, count);
    return prefetch->contents[pieces[0].unit - prefetch->first_unit];
}

void prefetch_free(struct prefetch *prefetch) {
    buffer_free(&prefetch->store);
    current_folder_leave(&prefetch->folder);
}

#include "corpus/bundle.h"

#include "base/clock.h"
#include "base/files.h"

#include <fcntl.h>
#include <stdlib.h>
#include <sys/syscall.h>
#include <unistd.h>

/* Beyond these, the second copy leaves the cache, and costs more than the calls. */
enum { LARGEST_TINY_FILE = 32 << 10, MOST_BUNDLE_BYTES = 256 << 10 };
/* The rank answers no other meanwhile, so a slow file system gets short bundles. */
static const double MOST_OPENING_SECONDS = 0.02;
/* No device delivers a file this fast. */
static const double CACHED_FILE_SECONDS = 15e-6;

static bool is_tiny(const struct unit *unit) {
    return unit->facts.kind == UNIT_WHOLE && unit->facts.file_size <= LARGEST_TINY_FILE;
}

struct opened {
    const struct unit *unit;
    int descriptor; /* -1 if that failed */
    bool is_link;
};

static struct opened open_unit(struct current_folder *folder, const struct unit *unit) {
    /* Without waiting, in case a pipe has taken the name. */
    const int flags = O_RDONLY | O_CLOEXEC | O_NONBLOCK;
    const struct relative_name file = current_folder_enter(folder, unit->path);
    int descriptor = openat(file.folder, file.name, flags | O_NOFOLLOW);
    bool is_link = descriptor < 0 && errno == ELOOP;
    return (struct opened){unit, is_link ? openat(file.folder, file.name, flags) : descriptor,
                           is_link};
}

/* Returns how many it took, and adds up the room that they need. */
static size_t open_tiny_files(struct current_folder *folder, const struct catalogue *catalogue,
                              const struct piece *pieces, size_t count, struct opened *files,
                              size_t *room) {
    const double deadline = clock_seconds() + MOST_OPENING_SECONDS;
    size_t taken = 0;
    do {
        files[taken] = open_unit(folder, catalogue_unit(catalogue, pieces[taken].unit));
        *room += files[taken++].unit->facts.file_size + 1;
    } while (taken < min_u64(count, MOST_IN_BUNDLE) && *room < MOST_BUNDLE_BYTES &&
             pieces[taken].unit == pieces[0].unit + taken &&
             is_tiny(catalogue_unit(catalogue, pieces[taken].unit)) && clock_seconds() < deadline);
    return taken;
}

/* The last stamp that was compared with its folder's. */
struct stamp_check {
    uint64_t stamp;
    bool holds;
};

/* A name goes to another file only by a change of its folder, so one look at that can vouch for
 * all its files that are open by now. It cannot vouch for the target of a link. */
static bool is_as_surveyed(struct opened file, struct stamp_check *last) {
    const uint64_t stamp = file.unit->facts.folder_stamp;
    if (stamp != last->stamp)
        *last = (struct stamp_check){stamp, stamp != 0 && folder_stamp(file.unit->path) == stamp};
    return (last->holds && !file.is_link) || !unit_was_replaced(file.unit, file.descriptor);
}

/* It asks for a byte too many, so that any other size shows. */
static struct slice read_content(struct opened file, uint8_t *out) {
    const size_t size = file.unit->facts.file_size;
    return pread(file.descriptor, out, size + 1, 0) == (ssize_t)size ? (struct slice){out, size}
                                                                     : (struct slice){0};
}

/* From Linux 5.9 on. A preloaded library, such as a file system's client, would not learn of it. */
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

static void fill(struct bundle *bundle, const struct catalogue *catalogue,
                 const struct piece *pieces, size_t count) {
    struct opened files[MOST_IN_BUNDLE];
    size_t room = 0;
    bundle->first_unit = pieces[0].unit;
    bundle->count = open_tiny_files(&bundle->folder, catalogue, pieces, count, files, &room);
    uint8_t *out = buffer_room(&bundle->store, room);
    const double started = clock_seconds();
    /* The device then works on all of them at once. */
    for (size_t i = 0; bundle->was_slow && i < bundle->count; i++)
        (void)posix_fadvise(files[i].descriptor, 0, 0, POSIX_FADV_WILLNEED);
    struct stamp_check last = {0};
    for (size_t i = 0; i < bundle->count; i++) {
        bool usable = out && files[i].descriptor >= 0 && is_as_surveyed(files[i], &last);
        bundle->contents[i] = usable ? read_content(files[i], out) : (struct slice){0};
        if (usable)
            out += bundle->contents[i].length;
    }
    bundle->was_slow = clock_seconds() - started > CACHED_FILE_SECONDS * (double)bundle->count;
    close_files(files, bundle->count);
}

struct slice bundle_fetch(struct bundle *bundle, const struct catalogue *catalogue,
                          const struct piece *pieces, size_t count) {
    if (!is_tiny(catalogue_unit(catalogue, pieces[0].unit)))
        return (struct slice){0};
    if (pieces[0].unit - bundle->first_unit >= bundle->count)
        fill(bundle, catalogue, pieces, count);
    return bundle->contents[pieces[0].unit - bundle->first_unit];
}

void bundle_free(struct bundle *bundle) {
    buffer_free(&bundle->store);
    current_folder_leave(&bundle->folder);
}

#include "corpus/fingerprint.h"

#include "base/files.h"
#include "corpus/current_folder.h"

#include <fcntl.h>
#include <unistd.h>
#include <xxhash.h>

/* A pipe may have taken the file's name, and must not block the rank. */
static int open_at(struct relative_name file) {
    return RETRY_ON_EINTR(openat(file.folder, file.name, O_RDONLY | O_NONBLOCK | O_CLOEXEC));
}

static uint64_t hash_ends(int descriptor, uint64_t size) {
    enum { END = 4096 };
    uint8_t ends[2 * END];
    const size_t head = size <= sizeof ends ? size : END, tail = size <= sizeof ends ? 0 : END;
    if (read_fully_at(descriptor, ends, head, 0) != (int64_t)head ||
        read_fully_at(descriptor, ends + head, tail, size - tail) != (int64_t)tail)
        return NO_FINGERPRINT;
    return max_u64(XXH64(ends, head + tail, 0), NO_FINGERPRINT + 1);
}

uint64_t fingerprint_of(const struct unit *unit, int descriptor) {
    if (descriptor >= 0)
        return hash_ends(descriptor, unit->facts.file_size);
    descriptor = open_at((struct relative_name){AT_FDCWD, unit->path});
    if (descriptor < 0)
        return NO_FINGERPRINT;
    const uint64_t fingerprint = hash_ends(descriptor, unit->facts.file_size);
    (void)close(descriptor);
    return fingerprint;
}

/* A small HDF5 file among many has not been probed, so its kind does not tell. */
static bool is_hdf5(const struct unit *unit) {
    char signature[4];
    return unit_is_in_hdf5(unit) ||
           (unit->facts.kind == UNIT_WHOLE && unit->facts.file_size != 0 &&
            read_path_at(unit->path, signature, sizeof signature, 0) == sizeof signature &&
            memcmp(signature, "\x89HDF", sizeof signature) == 0);
}

enum file_change unit_find_change(const struct unit *unit, int descriptor) {
    const struct unit_facts *planned = &unit->facts;
    struct stat now;
    if (RETRY_ON_EINTR(descriptor >= 0 ? fstat(descriptor, &now) : stat(unit->path, &now)) != 0)
        return FILE_GONE;
    if ((uint64_t)now.st_size < planned->file_size)
        return FILE_SHORTER;
    if ((uint64_t)now.st_size == planned->file_size)
        return modification_time(&now) == planned->modified ? FILE_SAME : FILE_REWRITTEN;
    if (is_hdf5(unit))
        return FILE_REWRITTEN;
    if (planned->fingerprint == NO_FINGERPRINT)
        return planned->file_size == 0 ? FILE_GROWN : FILE_LONGER;
    return fingerprint_of(unit, descriptor) == planned->fingerprint ? FILE_GROWN : FILE_REWRITTEN;
}

bool unit_check_unchanged(const struct unit *unit, int descriptor, struct error *error) {
    static const char *const causes[] = {
        [FILE_LONGER] = "is longer than planned, and has no fingerprint to show that it only grew",
        [FILE_SHORTER] = "shrank, or was replaced by a shorter one, since the job was planned",
        [FILE_REWRITTEN] = "was rewritten or replaced since the job was planned"};
    const enum file_change change = unit_find_change(unit, descriptor);
    if (change == FILE_GONE)
        return fail_input(error, "%s: cannot open: %s", unit->path, strerror(errno));
    return !causes[change] || fail_input(error, "%s: the file %s", unit->path, causes[change]);
}

static bool lacks_fingerprint(const struct unit *unit) {
    return unit->facts.kind == UNIT_WHOLE && unit->facts.fingerprint == NO_FINGERPRINT;
}

/* Returns the earliest time that no more than `most` of the times come after, by bisection. */
static uint64_t time_before_newest(const struct buffer *times, size_t most) {
    uint64_t found = 0;
    for (uint64_t bit = UINT64_C(1) << 62; bit != 0; bit >>= 1) {
        size_t later = 0;
        for (size_t i = 0; i < BUFFER_COUNT(times, uint64_t); i++)
            later += BUFFER_ITEMS(times, uint64_t)[i] >= (found | bit);
        found |= later > most ? bit : 0;
    }
    return found;
}

/* A file that is in use may have grown since it was probed, which is why it is planned anew. */
static void plan_with_fingerprint(struct unit *unit, struct relative_name file) {
    const int descriptor = open_at(file);
    struct stat now;
    if (descriptor < 0)
        return;
    if (RETRY_ON_EINTR(fstat(descriptor, &now)) == 0 && S_ISREG(now.st_mode) &&
        (uint64_t)now.st_size >= unit->facts.file_size) {
        unit->facts.file_size = (uint64_t)now.st_size;
        unit->facts.length = max_u64(unit->facts.file_size, 1);
        unit->facts.modified = modification_time(&now);
        unit->facts.fingerprint = hash_ends(descriptor, unit->facts.file_size);
    }
    (void)close(descriptor);
}

/* A fingerprint takes half as long as all else that is done with a tiny file. A rank takes all if
 * they are FEW, which needs 40 ms. Otherwise it takes LEAST, and one more for each COST_FOR_ONE of
 * its units, which adds about 1% to the job. */
bool fingerprint_newest(struct catalogue *catalogue, struct error *error) {
    enum { FEW = 8192, LEAST = 512, COST_FOR_ONE = 2 << 20 };
    if (!catalogue_index(catalogue, error))
        return false;
    struct buffer times = {0};
    double cost = 0;
    for (size_t i = 0; i < catalogue_count(catalogue); i++) {
        const struct unit *unit = catalogue_unit(catalogue, i);
        const uint64_t time = unit->facts.modified > 0 ? (uint64_t)unit->facts.modified : 0;
        cost += unit->facts.cost;
        if (lacks_fingerprint(unit))
            BUFFER_PUSH(&times, time);
    }
    size_t most = LEAST + (size_t)(cost / COST_FOR_ONE);
    const int64_t after = BUFFER_COUNT(&times, uint64_t) <= max_u64(FEW, most)
                              ? INT64_MIN
                              : (int64_t)time_before_newest(&times, most);
    struct current_folder folder = {0};
    /* Files with one and the same time may fill what is left. */
    for (int ties = 0; ties < 2; ties++) {
        for (size_t i = 0; i < catalogue_count(catalogue) && !(ties && most == 0); i++) {
            struct unit *unit = catalogue_unit(catalogue, i);
            if (!lacks_fingerprint(unit) ||
                (ties ? unit->facts.modified != after : unit->facts.modified <= after))
                continue;
            plan_with_fingerprint(unit, current_folder_enter(&folder, unit->path));
            most -= most != 0;
        }
    }
    current_folder_leave(&folder);
    const bool ok = buffer_check(&times, error);
    buffer_free(&times);
    return ok;
}

void fingerprint_late(struct unit *unit) {
    if (!lacks_fingerprint(unit))
        return;
    const uint64_t fingerprint = fingerprint_of(unit, -1);
    if (unit_find_change(unit, -1) == FILE_SAME)
        unit->facts.fingerprint = fingerprint;
}

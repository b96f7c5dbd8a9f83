#include "cluster/gzip_access/cache.h"

#include "base/files.h"
#include "checkpoint/envelope.h"
#include "corpus/listing.h"

#include <dirent.h>
#include <fcntl.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>
#include <xxhash.h>

enum { FILE_VERSION = 1 };

/* The file may move to another folder. An point is checked when it is used, so this need not be
 * proof against every change. */
static uint64_t identity_of(const struct unit *unit) {
    const char *name = unit->path + folder_of(unit->path).length;
    const uint64_t facts[] = {unit->facts.file_size, (uint64_t)unit->facts.modified};
    return XXH64(facts, sizeof facts, XXH64(name, strlen(name), 0));
}

/* The index first; NULL for a folder that the job lacks. */
static const char *folder_at(const struct entries *entries, int which) {
    if (which == 0)
        return *entries->index ? entries->index : NULL;
    return entries->workspace->checkpoints ? entries->workspace->folder : NULL;
}

static struct workspace_path path_of(const struct entries *entries, const char *folder,
                                     struct point_place place) {
    struct workspace_path path;
    (void)snprintf(path.text, sizeof path.text,
                   "%.4000s/" ACCESS_POINT_PREFIX "-%016" PRIx64 "-%" PRIu64, folder,
                   identity_of(catalogue_unit(entries->catalogue, place.unit)), place.byte);
    return path;
}

static bool load(const char *path, uint64_t byte, struct access_point *point) {
    struct buffer file = {0};
    struct slice content;
    bool whole = read_whole_file(path, &file) &&
                 envelope_unwrap(buffer_slice(&file), &content) == FILE_VERSION &&
                 content.length == sizeof *point &&
                 slice_little_endian(content, 0, sizeof point->bit) / 8 == byte;
    if (whole)
        slice_take(&content, point, sizeof *point);
    buffer_free(&file);
    return whole;
}

static bool take_if_at(const struct unit_point *known, struct point_place place,
                       struct access_point *point) {
    bool found = known->unit == place.unit && known->point.bit / 8 == place.byte;
    if (found)
        *point = known->point;
    return found;
}

static void forget(struct access_point_store *store, uint64_t unit, uint64_t byte) {
    const struct entries *entries = (struct entries *)store;
    for (int which = 0; which < 2; which++)
        if (folder_at(entries, which))
            (void)unlink(
                path_of(entries, folder_at(entries, which), (struct point_place){unit, byte}).text);
}

static bool find(struct access_point_store *store, uint64_t unit, uint64_t byte,
                 struct access_point *point) {
    const struct entries *entries = (struct entries *)store;
    const struct point_place place = {unit, byte};
    bool found = take_if_at(&entries->last, place, point);
    for (size_t i = 0; !found && i < BUFFER_COUNT(&entries->shared, struct unit_point); i++)
        found = take_if_at(&BUFFER_ITEMS(&entries->shared, struct unit_point)[i], place, point);
    for (int which = 0; !found && which < 2; which++)
        found = folder_at(entries, which) &&
                load(path_of(entries, folder_at(entries, which), place).text, byte, point);
    return found;
}

/* Not synced: the envelope shows a torn one. */
static bool save(const char *path, const struct access_point *point) {
    struct access_point stored;
    if (load(path, point->bit / 8, &stored) && memcmp(&stored, point, sizeof stored) == 0)
        return true;
    struct buffer file = {0};
    envelope_wrap((struct slice){(const uint8_t *)point, sizeof *point}, FILE_VERSION, &file);
    int descriptor = open(path, O_WRONLY | O_CREAT | O_CLOEXEC, 0600);
    bool written = descriptor >= 0 && !file.failed && write_fully(descriptor, buffer_slice(&file));
    buffer_free(&file);
    return descriptor >= 0 && close(descriptor) == 0 && written;
}

static void keep(struct access_point_store *store, uint64_t unit, const struct access_point *point,
                 bool confirmed) {
    struct entries *entries = (struct entries *)store;
    const struct point_place place = {unit, point->bit / 8};
    entries->last.unit = unit;
    entries->last.point = *point;
    if (confirmed && folder_at(entries, 0)) {
        if (save(path_of(entries, entries->index, place).text, point))
            return;
        if (!entries->warned)
            note("%s: warning: cannot add to the gzip index: %s", entries->index, strerror(errno));
        entries->warned = true;
    }
    if (folder_at(entries, 1))
        (void)save(path_of(entries, folder_at(entries, 1), place).text, point);
}

void entries_init(struct entries *entries, const struct catalogue *catalogue,
                  const struct workspace *workspace, const char *index) {
    entries->store = (struct access_point_store){find, keep, forget, *index != '\0'};
    entries->catalogue = catalogue;
    entries->workspace = workspace;
    entries->index = index;
    entries->last.unit = UINT64_MAX;
}

struct known_file {
    uint64_t identity, unit;
};

static int by_identity(const void *left, const void *right) {
    uint64_t first = ((const struct known_file *)left)->identity,
             second = ((const struct known_file *)right)->identity;
    return (first > second) - (first < second);
}

static void list_folder(const struct entries *entries, const char *path, const struct buffer *files,
                        struct buffer *places) {
    static const char prefix[] = ACCESS_POINT_PREFIX "-";
    DIR *folder = path ? opendir(path) : NULL;
    for (const struct dirent *item; folder && (item = readdir(folder)) != NULL;) {
        if (strncmp(item->d_name, prefix, sizeof prefix - 1) != 0)
            continue;
        char *rest;
        struct known_file wanted = {strtoull(item->d_name + sizeof prefix - 1, &rest, 16), 0};
        const struct known_file *file =
            bsearch(&wanted, files->data, BUFFER_COUNT(files, struct known_file), sizeof wanted,
                    by_identity);
        if (!file || *rest != '-')
            continue;
        struct point_place place = {file->unit, strtoull(rest + 1, NULL, 10)};
        if (place.byte != 0 &&
            place.byte < catalogue_unit(entries->catalogue, place.unit)->facts.length)
            BUFFER_PUSH(places, place);
    }
    if (folder)
        (void)closedir(folder);
}

bool entries_list_stored(const struct entries *entries, struct buffer *places,
                         struct error *error) {
    if (*entries->index && !make_folders(entries->index))
        return fail_system(error, entries->index, "create the gzip index");
    struct buffer files = {0};
    for (size_t i = 0; i < catalogue_count(entries->catalogue); i++) {
        const struct unit *unit = catalogue_unit(entries->catalogue, i);
        if (unit->facts.plain_gzip)
            BUFFER_PUSH(&files, ((struct known_file){identity_of(unit), i}));
    }
    if (files.length != 0) {
        qsort(files.data, BUFFER_COUNT(&files, struct known_file), sizeof(struct known_file),
              by_identity);
        for (int which = 0; which < 2; which++)
            list_folder(entries, folder_at(entries, which), &files, places);
    }
    bool ok = buffer_check(&files, error) && buffer_check(places, error);
    buffer_free(&files);
    return ok;
}

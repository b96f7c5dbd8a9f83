#include "cluster/gzip_access/cache.h"

#include "base/files.h"
#include "checkpoint/file_header.h"
#include "checkpoint/workspace.h"
#include "corpus/listing.h"

#include <dirent.h>
#include <fcntl.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>
#include <xxhash.h>

enum { FILE_VERSION = 1 };

/* The hash leaves out the gzip file's folder, so that an index survives a move. It need not notice
 * every change to the file, because the scan checks each access point that it uses. */
static uint64_t identity_of(const struct unit *unit) {
    const char *name = unit->path + folder_of(unit->path).length;
    const uint64_t facts[] = {unit->facts.file_size, (uint64_t)unit->facts.modified};
    return XXH64(facts, sizeof facts, XXH64(name, strlen(name), 0));
}

static struct path_text path_of(const struct point_cache *cache, int folder, uint64_t unit,
                                uint64_t byte) {
    return path_printf("%.4000s/" ACCESS_POINT_PREFIX "-%016" PRIx64 "-%" PRIu64,
                       cache->folders[folder], identity_of(catalogue_unit(cache->catalogue, unit)),
                       byte);
}

static bool load(const char *path, uint64_t byte, struct access_point *point) {
    struct buffer file = {0};
    struct slice content;
    bool intact = read_whole_file(path, &file) &&
                  file_header_check(buffer_slice(&file), &content) == FILE_VERSION &&
                  content.length == sizeof *point &&
                  slice_little_endian(content, 0, sizeof point->bit) / 8 == byte;
    if (intact)
        slice_take(&content, point, sizeof *point);
    buffer_free(&file);
    return intact;
}

/* The file is not synced, because the hash in its header reveals a torn write. */
static bool save(const char *path, const struct access_point *point) {
    struct access_point stored;
    if (load(path, point->bit / 8, &stored) && memcmp(&stored, point, sizeof stored) == 0)
        return true;
    struct buffer file = {0};
    file_header_add((struct slice){(const uint8_t *)point, sizeof *point}, FILE_VERSION, &file);
    int descriptor = open(path, O_WRONLY | O_CREAT | O_CLOEXEC, 0600);
    bool written = descriptor >= 0 && !file.failed && write_fully(descriptor, buffer_slice(&file));
    buffer_free(&file);
    return descriptor >= 0 && close(descriptor) == 0 && written;
}

static bool find(struct access_point_store *store, uint64_t unit, uint64_t byte,
                 struct access_point *point) {
    const struct point_cache *cache = (struct point_cache *)store;
    for (size_t i = 0; i <= BUFFER_COUNT(&cache->found, struct unit_point); i++) {
        const struct unit_point *known =
            i == 0 ? &cache->last_kept : &BUFFER_ITEMS(&cache->found, struct unit_point)[i - 1];
        if (known->unit == unit && known->point.bit / 8 == byte) {
            *point = known->point;
            return true;
        }
    }
    for (int folder = 0; folder < CACHE_FOLDERS; folder++)
        if (cache->folders[folder] && load(path_of(cache, folder, unit, byte).text, byte, point))
            return true;
    return false;
}

/* Other jobs read the index, so it gets only confirmed points. The rest go to the work folder. */
static void keep(struct access_point_store *store, uint64_t unit, const struct access_point *point,
                 bool confirmed) {
    struct point_cache *cache = (struct point_cache *)store;
    const char *index = cache->folders[INDEX_FOLDER];
    cache->last_kept = (struct unit_point){unit, *point};
    if (confirmed && index) {
        if (save(path_of(cache, INDEX_FOLDER, unit, point->bit / 8).text, point))
            return;
        if (!cache->has_warned)
            note("%s: warning: cannot add to the gzip index: %s", index, strerror(errno));
        cache->has_warned = true;
    }
    if (cache->folders[WORK_FOLDER])
        (void)save(path_of(cache, WORK_FOLDER, unit, point->bit / 8).text, point);
}

static void forget(struct access_point_store *store, uint64_t unit, uint64_t byte) {
    const struct point_cache *cache = (struct point_cache *)store;
    for (int folder = 0; folder < CACHE_FOLDERS; folder++)
        if (cache->folders[folder])
            (void)unlink(path_of(cache, folder, unit, byte).text);
}

struct point_cache *point_cache_create(struct catalogue *catalogue, const char *index_folder,
                                       const char *work_folder) {
    struct point_cache *cache = malloc(sizeof *cache);
    if (cache)
        *cache = (struct point_cache){.store = {find, keep, forget, index_folder != NULL},
                                      .catalogue = catalogue,
                                      .folders = {index_folder, work_folder},
                                      .last_kept.unit = NO_UNIT};
    return cache;
}

struct gzip_file {
    uint64_t identity, unit;
};

static int by_identity(const void *left, const void *right) {
    const struct gzip_file *first = left, *second = right;
    return (first->identity > second->identity) - (first->identity < second->identity);
}

/* Parses the names that path_of makes. `files` holds struct gzip_file, sorted by identity. */
static void list_folder(struct point_cache *cache, const char *path, const struct buffer *files) {
    static const char prefix[] = ACCESS_POINT_PREFIX "-";
    DIR *folder = path ? opendir(path) : NULL;
    for (const struct dirent *item; folder && (item = readdir(folder)) != NULL;) {
        if (strncmp(item->d_name, prefix, sizeof prefix - 1) != 0)
            continue;
        char *rest;
        struct gzip_file wanted = {strtoull(item->d_name + sizeof prefix - 1, &rest, 16), 0};
        const struct gzip_file *file = bsearch(&wanted, files->data, files->length / sizeof wanted,
                                               sizeof wanted, by_identity);
        if (!file || *rest != '-')
            continue;
        struct position at = {file->unit, strtoull(rest + 1, NULL, 10)};
        if (at.offset != 0 && at.offset < catalogue_unit(cache->catalogue, at.unit)->facts.length)
            BUFFER_PUSH(&cache->positions, at);
    }
    if (folder)
        (void)closedir(folder);
}

bool point_cache_list_files(struct point_cache *cache, struct error *error) {
    if (cache->folders[INDEX_FOLDER] && !make_folders(cache->folders[INDEX_FOLDER]))
        return fail_system(error, cache->folders[INDEX_FOLDER], "create the gzip index");
    struct buffer files = {0};
    for (size_t i = 0; i < catalogue_count(cache->catalogue); i++) {
        const struct unit *unit = catalogue_unit(cache->catalogue, i);
        if (unit->facts.plain_gzip)
            BUFFER_PUSH(&files, ((struct gzip_file){identity_of(unit), i}));
    }
    if (files.length != 0) {
        qsort(files.data, BUFFER_COUNT(&files, struct gzip_file), sizeof(struct gzip_file),
              by_identity);
        for (int folder = 0; folder < CACHE_FOLDERS; folder++)
            list_folder(cache, cache->folders[folder], &files);
    }
    bool ok = buffer_check(&files, error) && buffer_check(&cache->positions, error);
    buffer_free(&files);
    return ok;
}

static int by_position(const void *left, const void *right) {
    return compare_positions(*(const struct position *)left, *(const struct position *)right);
}

bool point_cache_update_units(struct point_cache *cache, struct error *error) {
    const struct unit_point *found = BUFFER_ITEMS(&cache->found, struct unit_point);
    for (size_t i = 0; i < BUFFER_COUNT(&cache->found, struct unit_point); i++)
        BUFFER_PUSH(&cache->positions, ((struct position){found[i].unit, found[i].point.bit / 8}));
    struct position *positions = BUFFER_ITEMS(&cache->positions, struct position);
    const size_t count = BUFFER_COUNT(&cache->positions, struct position);
    cache->offsets.length = 0;
    uint64_t *offsets = buffer_extend(&cache->offsets, count * sizeof *offsets);
    if (cache->positions.failed || !offsets)
        return fail_memory(error);
    if (count != 0)
        qsort(positions, count, sizeof *positions, by_position);
    for (size_t i = 0; i < count; i++) {
        struct unit *unit = catalogue_unit(cache->catalogue, positions[i].unit);
        if (i == 0 || positions[i - 1].unit != positions[i].unit) {
            unit->access_points = offsets + i;
            unit->access_point_count = 0;
        }
        offsets[i] = positions[i].offset;
        unit->access_point_count++;
    }
    return true;
}

/* Checks that all of an HDF5 dataset can be read: its filters, its external files and, for a
 * virtual dataset, its sources and theirs. The library would silently fill in what is missing. */
#include "corpus/hdf5/dataset.h"
#include "corpus/hdf5/sources.h"
#include "corpus/indirect.h"

#include <string.h>

enum { DEEPEST_SOURCE = 8 };

/* The walk goes on after a fault, so that it finds every source. */
struct walk {
    struct buffer *sources;
    struct error *warning; /* set if the dataset can be read, but only in part */
    int depth;
    bool too_deep;
};

/* This is the dataset being checked, or one of its sources. */
struct stored {
    const char *file, *path;
    hid_t id, creation;
};

static void fail_library(struct stored dataset, struct error *error) {
    fail_input(error, "%s: cannot read dataset %s: %s", dataset.file, dataset.path,
               hdf5_cause().text);
}

static void check_filters(struct stored dataset, struct error *error) {
    int count = H5Pget_nfilters(dataset.creation);
    if (count < 0)
        fail_library(dataset, error);
    for (int i = 0; i < count; i++) {
        char name[100] = "";
        unsigned flags;
        size_t value_count = 0;
        H5Z_filter_t filter = H5Pget_filter2(dataset.creation, (unsigned)i, &flags, &value_count,
                                             NULL, sizeof name, name, NULL);
        if (filter < 0)
            fail_library(dataset, error);
        else if (H5Zfilter_avail(filter) <= 0)
            fail_input(error,
                       "%s: dataset %s needs the HDF5 filter '%s' (%d), which is missing; "
                       "install its plugin, or set HDF5_PLUGIN_PATH",
                       dataset.file, dataset.path, name, filter);
    }
}

static uint64_t bytes_of(struct stored dataset, struct error *error) {
    hid_t space = H5Dget_space(dataset.id), type = H5Dget_type(dataset.id);
    hssize_t count = space >= 0 && type >= 0 ? H5Sget_simple_extent_npoints(space) : -1;
    uint64_t bytes = count < 0 ? 0 : (uint64_t)count * H5Tget_size(type);
    if (count < 0)
        fail_library(dataset, error);
    hdf5_release(space);
    hdf5_release(type);
    return bytes;
}

/* The library reads what an external file lacks as zeros. */
static void check_external_files(struct walk *walk, struct stored dataset, struct error *error) {
    int count = H5Pget_external_count(dataset.creation);
    uint64_t left = count > 0 ? bytes_of(dataset, error) : 0;
    for (int i = 0; i < count && left != 0; i++) {
        char name[PATH_MAX] = "";
        off_t offset;
        hsize_t size;
        struct stat facts;
        if (H5Pget_external(dataset.creation, (unsigned)i, sizeof name - 1, name, &offset, &size) <
            0) {
            fail_library(dataset, error);
            return;
        }
        size = min_u64(size, left);
        left -= size;
        const struct path_text path = sources_locate_external(dataset.id, name);
        indirect_add(walk->sources, path.text);
        if (stat(path.text, &facts) == 0 && (uint64_t)facts.st_size < (uint64_t)offset + size)
            fail_input(error, "%s: dataset %s is stored in %s, which is truncated", dataset.file,
                       dataset.path, name);
    }
}

/* A mapping without a limit takes as much as its source has. */
static bool is_smaller_than_mapped(struct stored dataset, size_t mapping, hid_t source) {
    hid_t spaces[] = {H5Dget_space(source), H5Pget_virtual_srcspace(dataset.creation, mapping),
                      H5Pget_virtual_vspace(dataset.creation, mapping)};
    const hid_t held = spaces[0], taken = spaces[1], filled = spaces[2];
    hsize_t extent[H5S_MAX_RANK], first[H5S_MAX_RANK], last[H5S_MAX_RANK];
    const hssize_t wanted = H5Sget_select_npoints(filled);
    const int rank = H5Sget_simple_extent_dims(held, extent, NULL);
    bool smaller = H5Sget_simple_extent_npoints(held) < wanted;
    if (wanted > 0 && H5Sget_select_type(taken) == H5S_SEL_HYPERSLABS &&
        H5Sget_simple_extent_ndims(taken) == rank && H5Sget_select_bounds(taken, first, last) >= 0)
        for (int axis = 0; axis < rank; axis++)
            smaller |= last[axis] >= extent[axis];
    for (size_t i = 0; i < COUNT_OF(spaces); i++)
        hdf5_release(spaces[i]);
    return smaller;
}

// NOLINTBEGIN(misc-no-recursion): bounded by DEEPEST_SOURCE
static void check_dataset(struct walk *walk, struct stored dataset, struct error *error);

/* Returns whether the source opens. `cause` stays clear if it is sound, or does not exist. */
static bool check_source(struct walk *walk, struct stored dataset, size_t mapping, const char *name,
                         const char *path, struct error *cause) {
    struct hdf5_cause refusal;
    hid_t file = sources_open_file(dataset.id, name, walk->sources, &refusal);
    if (file < 0 && refusal.text[0] != '\0')
        fail_input(cause, "%s", refusal.text);
    hid_t id = file < 0 ? H5I_INVALID_HID : sources_open_object(file, path, walk->sources);
    hid_t creation = id < 0 ? H5I_INVALID_HID : H5Dget_create_plist(id);
    if (creation >= 0) {
        if (is_smaller_than_mapped(dataset, mapping, id))
            fail_input(walk->warning,
                       "its source, %s in %s, is smaller than the part that it fills", path, name);
        const struct path_text holder = sources_file_of(id);
        walk->depth++;
        check_dataset(walk, (struct stored){holder.text, path, id, creation}, cause);
        walk->depth--;
    }
    hdf5_release(creation);
    hdf5_release(id);
    hdf5_release(file);
    return creation >= 0;
}

/* A mapping with "%b" names a numbered series of sources, which ends at the first that does not
 * open. The library also passes over a source that a writer has open. */
static void check_mapping(struct walk *walk, struct stored dataset, size_t mapping,
                          struct error *error) {
    char names[PATH_MAX] = "", paths[PATH_MAX] = "";
    if (H5Pget_virtual_filename(dataset.creation, mapping, names, sizeof names - 1) < 0 ||
        H5Pget_virtual_dsetname(dataset.creation, mapping, paths, sizeof paths - 1) < 0) {
        fail_library(dataset, error);
        return;
    }
    bool more = true;
    for (uint64_t block = 0; more && !walk->too_deep; block++) {
        struct path_text name, path;
        struct error cause = {0};
        bool is_series = sources_spell_name(names, block, &name);
        is_series |= sources_spell_name(paths, block, &path);
        const bool opens = check_source(walk, dataset, mapping, name.text, path.text, &cause);
        const bool faulty = cause.status != STATUS_OK;
        if (faulty && (is_series || strstr(cause.text, "already open for write")))
            fail_input(walk->warning, "its source, %s in %s, cannot be read: %s", path.text,
                       name.text, cause.text);
        else if (faulty || (!opens && !is_series))
            fail_input(error, "%s: the virtual dataset %s lacks its source, %s in %s%s%s",
                       dataset.file, dataset.path, path.text, name.text, faulty ? ": " : "",
                       cause.text);
        more = is_series && opens;
    }
}

static void check_dataset(struct walk *walk, struct stored dataset, struct error *error) {
    size_t count = 0;
    walk->too_deep |= walk->depth > DEEPEST_SOURCE;
    if (walk->too_deep)
        fail_input(error, "virtual datasets are nested more than %d deep", DEEPEST_SOURCE);
    check_filters(dataset, error);
    check_external_files(walk, dataset, error);
    if (H5Pget_layout(dataset.creation) == H5D_VIRTUAL &&
        H5Pget_virtual_count(dataset.creation, &count) < 0)
        fail_library(dataset, error);
    for (size_t i = 0; i < count; i++)
        check_mapping(walk, dataset, i, error);
}
// NOLINTEND(misc-no-recursion)

bool dataset_check_storage(const struct dataset *dataset, struct buffer *sources,
                           struct error *warning, struct error *error) {
    struct walk walk = {.sources = sources, .warning = warning};
    const struct stored root = {dataset->file->path, dataset->path, dataset->id, dataset->creation};
    check_dataset(&walk, root, error);
    return error->status == STATUS_OK;
}

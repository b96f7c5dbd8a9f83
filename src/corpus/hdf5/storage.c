#include "corpus/hdf5/storage.h"

#include <string.h>
#include <sys/stat.h>

static bool check_filters(const struct dataset *dataset, struct error *error) {
    int count = H5Pget_nfilters(dataset->creation);
    for (int i = 0; i < count; i++) {
        char name[100] = "";
        unsigned flags;
        size_t value_count = 0;
        H5Z_filter_t filter = H5Pget_filter2(dataset->creation, (unsigned)i, &flags, &value_count,
                                             NULL, sizeof name, name, NULL);
        if (filter < 0)
            return dataset_fail(dataset, error);
        if (H5Zfilter_avail(filter) <= 0)
            return fail_input(error,
                              "%s: dataset %s needs the HDF5 filter '%s' (%d), which is missing; "
                              "install its plugin, or set HDF5_PLUGIN_PATH",
                              dataset->file->path, dataset->path, name, filter);
    }
    return count >= 0 || dataset_fail(dataset, error);
}

/* The library reads what an external file lacks as zeros. */
static bool check_external_files(const struct dataset *dataset, struct error *error) {
    uint64_t left = dataset->count * dataset->element_size;
    int count = H5Pget_external_count(dataset->creation);
    for (int i = 0; i < count && left != 0; i++) {
        char path[PATH_MAX] = "";
        off_t offset;
        hsize_t size;
        struct stat facts;
        if (H5Pget_external(dataset->creation, (unsigned)i, sizeof path - 1, path, &offset, &size) <
            0)
            return dataset_fail(dataset, error);
        size = min_u64(size, left);
        left -= size;
        if (stat(dataset_locate(dataset, path).text, &facts) == 0 &&
            (uint64_t)facts.st_size < (uint64_t)offset + size)
            return fail_input(error, "%s: dataset %s is stored in %s, which is truncated",
                              dataset->file->path, dataset->path, path);
    }
    return true;
}

// NOLINTBEGIN(misc-no-recursion): bounded by DEEPEST_SOURCE
enum { DEEPEST_SOURCE = 8 };

static bool check_at_depth(const struct dataset *dataset, int depth, struct error *error);

/* The library also looks for a source by its last name alone, beside the file. A name with "%b"
 * stands for a series of sources, which ends at the first that is missing. */
static bool check_source(const struct dataset *dataset, const char *name, const char *path,
                         int depth, struct error *error) {
    if (strstr(name, "%b") || strstr(path, "%b"))
        return true;
    const struct corpus_policy policy = {0};
    struct error cause = {0};
    struct hdf5_file *file = hdf5_file_open(
        strcmp(name, ".") == 0 ? dataset->file->path : dataset_locate(dataset, name).text, &policy,
        &cause);
    if (!file && name[0] == '/')
        file =
            hdf5_file_open(dataset_locate(dataset, strrchr(name, '/') + 1).text, &policy, &cause);
    struct dataset source;
    bool found = file && depth < DEEPEST_SOURCE, whole = false;
    if (found) {
        error_clear(&cause);
        found = dataset_open(&source, file, path, &cause);
        whole = found && check_at_depth(&source, depth + 1, &cause);
        dataset_close(&source);
    }
    hdf5_file_close(file);
    return whole || fail_input(error, "%s: the virtual dataset %s lacks its source, %s in %s%s%s",
                               dataset->file->path, dataset->path, path, name, found ? ": " : "",
                               found ? cause.text : "");
}

static bool check_at_depth(const struct dataset *dataset, int depth, struct error *error) {
    size_t count = 0;
    if (!check_filters(dataset, error) || !check_external_files(dataset, error))
        return false;
    if (dataset->is_virtual && H5Pget_virtual_count(dataset->creation, &count) < 0)
        return dataset_fail(dataset, error);
    for (size_t i = 0; i < count; i++) {
        char file[PATH_MAX] = "", path[PATH_MAX] = "";
        if (H5Pget_virtual_filename(dataset->creation, i, file, sizeof file - 1) < 0 ||
            H5Pget_virtual_dsetname(dataset->creation, i, path, sizeof path - 1) < 0)
            return dataset_fail(dataset, error);
        if (!check_source(dataset, file, path, depth, error))
            return false;
    }
    return true;
}
// NOLINTEND(misc-no-recursion)

bool storage_check(const struct dataset *dataset, struct error *error) {
    return check_at_depth(dataset, 0, error);
}

#include "corpus/hdf5/survey.h"

#include "corpus/hdf5/file.h"
#include "corpus/hdf5/packed.h"

#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

/* Costs relative to a byte of plain text. */
static const double FILTERED_WEIGHT = 5;
static const double STRING_COST = 500;
enum { MOST_NOTES = 8, LARGE_DATASET = 1 << 20 };

struct survey {
    const struct hdf5_file *file;
    const struct unit *unit;
    const char *group;   /* the one being visited */
    struct buffer paths; /* strings, without the leading slash */
    struct catalogue found;
    size_t skipped;
    const char *first_skipped[MOST_NOTES];
};

static const char *without_slashes(const char *path) {
    return path + strspn(path, "/");
}

static H5I_type_t kind_of_object(hid_t parent, const char *path) {
    hid_t object = H5Oopen(parent, path, H5P_DEFAULT);
    if (object < 0)
        return H5I_BADID;
    H5I_type_t kind = H5Iget_type(object);
    (void)H5Oclose(object);
    return kind;
}

/* A soft link's target is listed under its own path. */
static herr_t visit_link(hid_t group, const char *name, const H5L_info_t *link, void *context) {
    struct survey *survey = context;
    size_t length = strlen(survey->group);
    const char *slash = length == 0 || survey->group[length - 1] == '/' ? "" : "/";
    if (link->type == H5L_TYPE_EXTERNAL)
        note("%s: skipped %s%s%s: it links to another file", survey->file->path, survey->group,
             slash, name);
    if (link->type != H5L_TYPE_HARD)
        return 0;
    H5I_type_t kind = kind_of_object(group, name);
    if (kind == H5I_DATASET) {
        buffer_printf(&survey->paths, "%s%s", survey->group, slash);
        buffer_append_string(&survey->paths, name);
    }
    return kind == H5I_BADID ? -1 : 0;
}

static bool list_group(struct survey *survey, const char *group, struct error *error) {
    survey->group = group;
    if (H5Lvisit_by_name(survey->file->id, *group ? group : "/", H5_INDEX_NAME, H5_ITER_NATIVE,
                         visit_link, survey, H5P_DEFAULT) < 0)
        return fail_input(error, "%s: cannot list the datasets: %s", survey->file->path,
                          hdf5_cause().text);
    return true;
}

static bool list_paths(struct survey *survey, const struct buffer *selected, struct error *error) {
    if (selected->length == 0)
        return list_group(survey, "", error);
    FOR_EACH_STRING(given, selected) {
        const char *path = without_slashes(given);
        H5I_type_t kind = *path ? kind_of_object(survey->file->id, path) : H5I_GROUP;
        if (kind == H5I_DATASET)
            buffer_append_string(&survey->paths, path);
        else if (kind != H5I_GROUP)
            return fail_input(error, "%s: has no dataset %s", survey->file->path, given);
        else if (!list_group(survey, path, error))
            return false;
    }
    return true;
}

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
        if (stat(path, &facts) == 0 && (uint64_t)facts.st_size < (uint64_t)offset + size)
            return fail_input(error, "%s: dataset %s is stored in %s, which is truncated",
                              dataset->file->path, dataset->path, path);
    }
    return true;
}

static bool add_dataset(struct survey *survey, const struct dataset *dataset, struct error *error) {
    if (dataset->kind == DATASET_OTHER) {
        if (survey->skipped < MOST_NOTES)
            survey->first_skipped[survey->skipped] = dataset->path;
        survey->skipped++;
        return true;
    }
    if (!check_filters(dataset, error) || !check_external_files(dataset, error))
        return false;
    struct unit unit = *survey->unit;
    unit.detail = dataset->path;
    unit.facts.kind = UNIT_DATASET;
    unit.facts.length = dataset->count;
    /* Small datasets share one opening of their file instead. */
    if (dataset->address != HADDR_UNDEF && dataset->count >= LARGE_DATASET)
        unit.facts.address = dataset->address;
    /* A huge row of chunks is decoded in parts anyway, and would keep ranks idle. */
    unit.facts.grain = dataset->chunk_is_band || dataset->band <= LARGEST_SLAB ? dataset->band : 1;
    double per_element = (double)dataset->element_size;
    if (H5Pget_nfilters(dataset->creation) > 0)
        per_element *= FILTERED_WEIGHT;
    if (dataset->kind == DATASET_STRINGS)
        per_element += dataset->element_size ? STRING_COST : 8 * STRING_COST;
    unit.facts.cost = per_element * (double)dataset->count;
    catalogue_add(&survey->found, &unit);
    return true;
}

static bool add_datasets(struct survey *survey, struct error *error) {
    struct buffer order = {0};
    buffer_sort_strings(&survey->paths, 0, &order);
    const char **paths = BUFFER_ITEMS(&order, const char *);
    size_t count = BUFFER_COUNT(&order, const char *);
    bool ok = buffer_check(&order, error);

    for (size_t i = 0; ok && i < count; i++) {
        if (i != 0 && strcmp(paths[i - 1], paths[i]) == 0)
            continue;
        struct dataset dataset;
        ok = dataset_open(&dataset, survey->file, paths[i], error) &&
             add_dataset(survey, &dataset, error);
        dataset_close(&dataset);
    }
    buffer_free(&order);
    if (ok && survey->found.entries.length == 0 && !survey->found.entries.failed)
        return fail_input(error, "%s: holds no text dataset (1-byte integers or strings)",
                          survey->file->path);
    for (size_t i = 0; ok && i < min_u64(survey->skipped, MOST_NOTES); i++)
        note("%s: skipped dataset %s: it is not text", survey->file->path,
             survey->first_skipped[i]);
    if (ok && survey->skipped > MOST_NOTES)
        note("%s: skipped %zu more datasets that are not text", survey->file->path,
             survey->skipped - MOST_NOTES);
    return ok;
}

static bool add_packed(struct survey *survey, struct error *error) {
    struct unit unit = *survey->unit;
    unit.facts.kind = UNIT_PACKED;
    if (!packed_measure(survey->file, &unit.facts.length, error))
        return false;
    unit.facts.cost = (double)unit.facts.length;
    catalogue_add(&survey->found, &unit);
    return true;
}

bool hdf5_catalogue(const struct corpus_policy *policy, const struct unit *file,
                    struct catalogue *catalogue, struct error *error) {
    struct hdf5_file *opened = hdf5_file_open(file->path, policy, error);
    if (!opened)
        return false;
    struct survey survey = {.file = opened, .unit = file};
    bool ok = packed_is(opened) && policy->datasets.length == 0
                  ? add_packed(&survey, error)
                  : list_paths(&survey, &policy->datasets, error) &&
                        buffer_check(&survey.paths, error) && add_datasets(&survey, error);
    ok = ok && buffer_check(&survey.found.entries, error);
    if (ok)
        buffer_append(&catalogue->entries, survey.found.entries.data, survey.found.entries.length);
    catalogue_free(&survey.found);
    buffer_free(&survey.paths);
    hdf5_file_close(opened);
    return ok;
}

/* Lists the groups and datasets of an HDF5 file, and recognises one that has several names. */
#include "corpus/hdf5/objects.h"

#include "corpus/hdf5/sources.h"

#include <search.h>
#include <stdlib.h>
#include <string.h>

struct lister {
    const struct hdf5_file *file;
    struct buffer *paths;
    struct buffer *linked; /* the files behind external links; NULL if they are not wanted */
    struct catalogue *catalogue;
    const char *group; /* the path of the group being visited */
    bool is_pytables;
    struct buffer path;
};

bool objects_fail(const struct hdf5_file *file, struct error *error) {
    return fail_input(error, "%s: cannot list the datasets: %s", file->path, hdf5_cause().text);
}

/* PyTables keeps sorted copies of a table's columns in a group named "_i_TABLE". */
static bool is_index(const struct lister *lister, const char *name) {
    return lister->is_pytables && (strncmp(name, "_i_", 3) == 0 || strstr(name, "/_i_"));
}

/* A soft link's target is listed under its own path. */
static herr_t visit_link(hid_t group, const char *name, const H5L_info_t *link, void *context) {
    (void)group;
    struct lister *lister = context;
    size_t length = strlen(lister->group);
    const char *slash = length == 0 || lister->group[length - 1] == '/' ? "" : "/";
    lister->path.length = 0;
    buffer_printf(&lister->path, "%s%s", lister->group, slash);
    buffer_append_string(&lister->path, name);
    const char *path = (const char *)lister->path.data;
    if (lister->path.failed || is_index(lister, name))
        return 0;
    if (link->type == H5L_TYPE_EXTERNAL)
        hdf5_add_unsearched(
            &lister->catalogue->findings, lister->file, path,
            "it links to another file; name that file, or this link with --dataset");
    if (link->type == H5L_TYPE_EXTERNAL && lister->linked)
        hdf5_release(sources_open_object(lister->file->id, path, lister->linked));
    if (link->type == H5L_TYPE_HARD)
        buffer_append_string(lister->paths, path);
    return 0;
}

static bool list_group(struct lister *lister, const char *group, struct error *error) {
    lister->group = group;
    const hid_t id = hdf5_open_nameless(lister->file->id, *group ? group : "/");
    const bool ok =
        (id >= 0 && H5Lvisit(id, H5_INDEX_NAME, H5_ITER_NATIVE, visit_link, lister) >= 0) ||
        objects_fail(lister->file, error);
    hdf5_release(id);
    return ok && buffer_check(&lister->path, error);
}

/* Lists a dataset, or a group with all that is in it. `given` is a path as --dataset has it. */
static bool list_selected(struct lister *lister, const char *given, bool needed,
                          struct error *error) {
    const char *path = given + strspn(given, "/");
    hid_t object = H5Oopen(lister->file->id, *path ? path : "/", H5P_DEFAULT);
    H5I_type_t kind = object < 0 ? H5I_BADID : H5Iget_type(object);
    hdf5_release(object);
    if (kind != H5I_DATASET && kind != H5I_GROUP) {
        if (needed)
            return fail_input(error, "%s: has no dataset %s", lister->file->path, given);
        findings_add(&lister->catalogue->findings, FINDING_NOTE, lister->file->path,
                     "has no dataset %s", given);
        return true;
    }
    buffer_append_string(&lister->catalogue->selected, given);
    buffer_append_string(lister->paths, path);
    return kind == H5I_DATASET || list_group(lister, path, error);
}

bool objects_list(const struct hdf5_request *request, const struct hdf5_file *file,
                  struct buffer *paths, struct buffer *linked, struct catalogue *catalogue,
                  struct error *error) {
    struct lister lister = {.file = file,
                            .paths = paths,
                            .linked = request->outputs->length != 0 ? linked : NULL,
                            .catalogue = catalogue,
                            .is_pytables = H5Aexists(file->id, "PYTABLES_FORMAT_VERSION") > 0};
    const struct buffer *selected = &request->policy->datasets;
    bool ok = selected->length != 0 || list_selected(&lister, "/", true, error);
    FOR_EACH_STRING(given, selected) {
        ok = ok &&
             list_selected(&lister, given, request->needs_datasets || request->needs_text, error);
    }
    buffer_free(&lister.path);
    return ok && buffer_check(paths, error);
}

struct identity {
    unsigned long file;
#if H5_VERSION_GE(1, 12, 0)
    H5O_token_t object;
#else
    haddr_t object;
#endif
};

static int compare_identities(const void *left, const void *right) {
    return memcmp(left, right, sizeof(struct identity));
}

bool objects_is_new(void **seen, hid_t object, const struct hdf5_file *file, struct error *error) {
    H5O_info_t info = {0};
#if H5_VERSION_GE(1, 12, 0)
    bool known = H5Oget_info3(object, &info, H5O_INFO_BASIC) >= 0;
    struct identity identity = {info.fileno, info.token};
#else
    bool known = H5Oget_info2(object, &info, H5O_INFO_BASIC) >= 0;
    struct identity identity = {info.fileno, info.addr};
#endif
    if (!known)
        return objects_fail(file, error);
    if (info.rc < 2)
        return true;
    if (tfind(&identity, seen, compare_identities))
        return false;
    struct identity *copy = malloc(sizeof *copy);
    if (copy && tsearch(memcpy(copy, &identity, sizeof *copy), seen, compare_identities))
        return true;
    free(copy);
    return fail_memory(error);
}

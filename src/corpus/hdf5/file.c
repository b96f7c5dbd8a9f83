/* Starts the HDF5 library, opens files with it, and wraps its errors and small attributes. */
#include "corpus/hdf5/file.h"

#include "corpus/source/mpi_io.h"

#include <stdlib.h>
#include <string.h>

bool hdf5_start(void) {
    /* Inputs are only read and the output has a private name, so locks add nothing, and some
     * cluster file systems refuse them. */
    return setenv("HDF5_USE_FILE_LOCKING", "FALSE", 1) == 0 && H5dont_atexit() >= 0 &&
           H5Eset_auto2(H5E_DEFAULT, NULL, NULL) >= 0 && (!HAVE_LZF || hdf5_register_lzf());
}

static herr_t keep_innermost(unsigned depth, const H5E_error2_t *entry, void *context) {
    struct hdf5_cause *cause = context;
    if (depth != 0 || !entry->desc)
        return 0;
    /* A failed system call comes with a page of details around the words that matter. */
    static const char marker[] = "error message = '";
    const char *words = strstr(entry->desc, marker);
    words = words ? words + strlen(marker) : entry->desc;
    for (const char *colon = strstr(words, "): "); colon; colon = strstr(words, "): "))
        words = colon + strlen("): ");
    int length = (int)(strstr(entry->desc, marker) ? strcspn(words, "'") : strlen(words));
    (void)snprintf(cause->text, sizeof cause->text, "%.*s", length, words);
    return 0;
}

struct hdf5_cause hdf5_cause(void) {
    struct hdf5_cause cause = {"the HDF5 library gives no cause"};
    (void)H5Ewalk2(H5E_DEFAULT, H5E_WALK_UPWARD, keep_innermost, &cause);
    return cause;
}

void hdf5_release(hid_t id) {
    if (id > 0)
        (void)H5Idec_ref(id);
}

bool hdf5_is_byte(hid_t type) {
    H5T_class_t class = H5Tget_class(type);
    return (class == H5T_INTEGER || class == H5T_STRING) && H5Tget_size(type) == 1;
}

/* This also opens a file that is being written under SWMR (single writer, multiple readers). */
static hid_t open_with_default_driver(const char *path) {
    hid_t id = H5Fopen(path, H5F_ACC_RDONLY, H5P_DEFAULT);
    return id >= 0 ? id : H5Fopen(path, H5F_ACC_RDONLY | H5F_ACC_SWMR_READ, H5P_DEFAULT);
}

hid_t hdf5_file_default_driver(struct hdf5_file *file) {
    if (file->default_driver_id < 0)
        file->default_driver_id = open_with_default_driver(file->path);
    return file->default_driver_id;
}

/* HDF5's MPI-IO driver fills a short read up with zeros, so it is safe only with ROMIO, where a
 * failed read is not reported as a short one. */
#ifdef ROMIO_VERSION
enum { MPI_DRIVER_IS_SAFE = true };
#else
enum { MPI_DRIVER_IS_SAFE = false };
#endif

/* The MPI-IO driver cannot open a file that a writer has open, so the default one takes over. */
static hid_t open_through_mpi(const char *path, const struct corpus_policy *policy,
                              struct error *error) {
    MPI_Info info = MPI_INFO_NULL;
    hid_t id = H5I_INVALID_HID;
    hid_t access = H5Pcreate(H5P_FILE_ACCESS);
    if (access >= 0 && mpi_io_info(&policy->io_hints, &info) == MPI_SUCCESS &&
        (!MPI_DRIVER_IS_SAFE || H5Pset_fapl_mpio(access, MPI_COMM_SELF, info) >= 0))
        id = H5Fopen(mpi_io_name(path).text, H5F_ACC_RDONLY, access);
    struct hdf5_cause cause = hdf5_cause();
    if (id < 0 && strstr(cause.text, "already open for write"))
        id = open_with_default_driver(path);
    if (id < 0)
        fail_input(error, "%s: cannot open as HDF5: %s", path, cause.text);
    if (info != MPI_INFO_NULL)
        (void)MPI_Info_free(&info);
    hdf5_release(access);
    return id;
}

struct hdf5_file *hdf5_file_open(const char *path, const struct corpus_policy *policy,
                                 struct error *error) {
    struct hdf5_file *file = malloc(sizeof *file + strlen(path) + 1);
    if (!file) {
        fail_memory(error);
        return NULL;
    }
    *file = (struct hdf5_file){.default_driver_id = H5I_INVALID_HID};
    memcpy(file->path, path, strlen(path) + 1);
    file->id = open_through_mpi(path, policy, error);
    file->raw = file->id < 0 ? NULL : file_open(file->path, INT64_MAX, &policy->io_hints, error);
    if (file->raw)
        return file;
    hdf5_file_close(file);
    return NULL;
}

hid_t hdf5_open_nameless(hid_t parent, const char *path) {
    hobj_ref_t reference;
    const hid_t named = H5Gopen2(parent, path, H5P_DEFAULT);
    if (named < 0 || H5Rcreate(&reference, named, ".", H5R_OBJECT, -1) < 0)
        return named;
    const hid_t nameless = H5Rdereference2(named, H5P_DEFAULT, H5R_OBJECT, &reference);
    hdf5_release(nameless >= 0 ? named : H5I_INVALID_HID);
    return nameless >= 0 ? nameless : named;
}

/* Closes open groups until their path, in which a slash ends each name, has at most this length. */
static void close_groups(struct hdf5_file *file, size_t length) {
    struct buffer *path = &file->open_path;
    while (path->length > length) {
        file->open_groups.length -= sizeof(hid_t);
        hdf5_release(
            BUFFER_ITEMS(&file->open_groups, hid_t)[BUFFER_COUNT(&file->open_groups, hid_t)]);
        const uint8_t *slash = memrchr(path->data, '/', path->length - 1);
        path->length = slash ? (size_t)(slash + 1 - path->data) : 0;
    }
}

/* Only hard links are followed here, since the callers must see where the others lead. */
struct hdf5_place hdf5_locate(struct hdf5_file *file, const char *path) {
    struct buffer *known = &file->open_path, *groups = &file->open_groups;
    size_t shared = 0;
    while (shared < known->length && known->data[shared] == (uint8_t)path[shared] &&
           path[shared + 1] != '\0' && (path[shared] != '/' || path[shared + 1] != '/'))
        shared++;
    close_groups(file, shared);
    for (;;) {
        const size_t depth = BUFFER_COUNT(groups, hid_t);
        const struct hdf5_place place = {depth ? BUFFER_ITEMS(groups, hid_t)[depth - 1] : file->id,
                                         *path ? path + known->length : "/"};
        const size_t length = strcspn(place.path, "/");
        const bool leads_on =
            place.path[length] == '/' && strcspn(place.path + length + 1, "/") != 0;
        char *name = leads_on ? (char *)buffer_room(known, length + 1) : NULL;
        if (!name || !buffer_room(groups, sizeof(hid_t)))
            return place;
        memcpy(name, place.path, length);
        name[length] = '\0';
        H5L_info_t link;
        const hid_t group =
            H5Lget_info(place.group, name, &link, H5P_DEFAULT) >= 0 && link.type == H5L_TYPE_HARD
                ? hdf5_open_nameless(place.group, name)
                : H5I_INVALID_HID;
        if (group < 0)
            return place;
        name[length] = '/';
        known->length += length + 1;
        BUFFER_PUSH(groups, group);
    }
}

void hdf5_file_close(struct hdf5_file *file) {
    if (!file)
        return;
    close_groups(file, 0);
    BUFFERS_FREE(&file->open_path, &file->open_groups);
    hdf5_release(file->id);
    hdf5_release(file->default_driver_id);
    file_close(file->raw);
    free(file);
}

void hdf5_add_unsearched(struct buffer *findings, const struct hdf5_file *file, const char *path,
                         const char *reason) {
    findings_add(findings, FINDING_UNSEARCHED, path_printf("%s:%s", file->path, path).text, "%s",
                 reason);
}

static hid_t open_single_attribute(hid_t object, const char *name) {
    hid_t attribute = H5Aexists(object, name) > 0 ? H5Aopen(object, name, H5P_DEFAULT) : -1;
    hid_t space = attribute >= 0 ? H5Aget_space(attribute) : -1;
    bool single = space >= 0 && H5Sget_simple_extent_npoints(space) == 1;
    hdf5_release(space);
    if (!single)
        hdf5_release(attribute);
    return single ? attribute : -1;
}

bool hdf5_read_attribute(hid_t object, const char *name, hid_t type, void *out) {
    hid_t attribute = open_single_attribute(object, name);
    bool ok = attribute >= 0 && H5Aread(attribute, type, out) >= 0;
    hdf5_release(attribute);
    return ok;
}

struct hdf5_label hdf5_label(hid_t object, const char *name) {
    struct hdf5_label label = {""};
    hid_t attribute = open_single_attribute(object, name);
    hid_t stored = attribute >= 0 ? H5Aget_type(attribute) : -1;
    hid_t type = stored >= 0 && H5Tget_class(stored) == H5T_STRING ? H5Tcopy(stored) : -1;
    char *variable = NULL;
    if (type >= 0 && H5Tis_variable_str(type) > 0) {
        if (H5Aread(attribute, type, (void *)&variable) >= 0 && variable)
            (void)snprintf(label.text, sizeof label.text, "%s", variable);
        (void)H5free_memory(variable);
    } else if (type >= 0 && (H5Tset_size(type, sizeof label.text - 1) < 0 ||
                             H5Aread(attribute, type, label.text) < 0)) {
        label.text[0] = '\0';
    }
    hdf5_release(type);
    hdf5_release(stored);
    hdf5_release(attribute);
    return label;
}

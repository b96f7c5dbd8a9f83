/* Finds the other files that the HDF5 library reads for an object, by the library's own rules. */
#include "corpus/hdf5/sources.h"

#include "base/text.h"
#include "corpus/indirect.h"

#include <stdlib.h>
#include <unistd.h>

/* The library knows a file by the name that MPI-IO got, which may start with that of a driver. */
static const char *without_driver(const char *name) {
    const char *colon = strchr(name, ':');
    return colon && access(name, F_OK) != 0 ? colon + 1 : name;
}

static struct path_text joined(struct slice folder, const char *name) {
    const bool needs_slash = folder.length != 0 && folder.data[folder.length - 1] != '/';
    return path_printf("%.*s%s%s", (int)folder.length,
                       folder.length ? (const char *)folder.data : "", needs_slash ? "/" : "",
                       name);
}

struct path_text sources_file_of(hid_t object) {
    char name[PATH_MAX];
    return path_printf("%s",
                       H5Fget_name(object, name, sizeof name) > 0 ? without_driver(name) : "");
}

struct link_trace {
    struct buffer *sources;
    uint64_t links;
};

/* The library calls this at each external link. The first lies in the caller's own file. */
static herr_t note_link(const char *parent_file, const char *parent_group, const char *child_file,
                        // NOLINTNEXTLINE(readability-non-const-parameter): the library's type
                        const char *child_object, unsigned *flags, hid_t access, void *context) {
    (void)parent_group, (void)child_file, (void)child_object, (void)flags, (void)access;
    struct link_trace *trace = context;
    if (trace->links++ != 0)
        indirect_add(trace->sources, without_driver(parent_file));
    return 0;
}

hid_t sources_open_object(hid_t file, const char *path, struct buffer *sources) {
    struct link_trace trace = {sources, 0};
    hid_t access = H5Pcreate(H5P_LINK_ACCESS);
    hid_t object = access >= 0 && H5Pset_elink_cb(access, note_link, &trace) >= 0
                       ? H5Oopen(file, *path ? path : "/", access)
                       : H5I_INVALID_HID;
    /* Each call empties the library's stack of errors, which the caller may still need. */
    hid_t errors = object < 0 ? H5Eget_current_stack() : H5I_INVALID_HID;
    hdf5_release(access);
    if (errors >= 0)
        (void)H5Eset_current_stack(errors);
    if (object >= 0 && trace.links != 0)
        indirect_add(sources, sources_file_of(object).text);
    return object;
}

/* Returns the prefix that is in force, which may come from the environment, or an empty path. */
static struct path_text prefix_of(hid_t dataset, ssize_t (*get)(hid_t, char *, size_t)) {
    struct path_text prefix = {""};
    hid_t access = H5Dget_access_plist(dataset);
    if (access < 0 || get(access, prefix.text, sizeof prefix.text) <= 0)
        prefix.text[0] = '\0';
    hdf5_release(access);
    return prefix;
}

struct path_text sources_locate_external(hid_t dataset, const char *name) {
    const struct path_text prefix = prefix_of(dataset, H5Pget_efile_prefix);
    return joined(slice_of_string(name[0] == '/' ? "" : prefix.text), name);
}

bool sources_spell_name(const char *format, uint64_t block, struct path_text *name) {
    enum { LONGEST_NUMBER = 20 };
    bool is_series = false;
    size_t length = 0;
    for (const char *at = format; *at && length + LONGEST_NUMBER < sizeof name->text; at++) {
        const bool escaped = at[0] == '%' && at[1] != '\0';
        at += escaped;
        if (escaped && *at == 'b') {
            is_series = true;
            length += (size_t)snprintf(name->text + length, LONGEST_NUMBER + 1, "%llu",
                                       (unsigned long long)block);
        } else {
            name->text[length++] = *at;
        }
    }
    name->text[length] = '\0';
    return is_series;
}

struct search {
    struct buffer *sources;
    struct hdf5_cause *cause;
    unsigned flags;
    hid_t found;
};

/* A file that exists is meant to be the source even if it does not open. */
static void try_folder(struct search *search, struct slice folder, const char *name) {
    const struct path_text path = joined(folder, name);
    if (search->found >= 0 || access(path.text, F_OK) != 0)
        return;
    indirect_add(search->sources, path.text);
    search->found = H5Fopen(path.text, search->flags, H5P_DEFAULT);
    if (search->found < 0)
        *search->cause = hdf5_cause();
}

/* The order of the places is the one that the manual of H5Pset_virtual gives. */
hid_t sources_open_file(hid_t dataset, const char *name, struct buffer *sources,
                        struct hdf5_cause *cause) {
    struct search search = {sources, cause, H5F_ACC_RDONLY, H5I_INVALID_HID};
    const struct slice as_named = {0};
    cause->text[0] = '\0';
    hid_t own = H5Iget_file_id(dataset);
    if (strcmp(name, ".") == 0)
        return own;
    if (H5Fget_intent(own, &search.flags) < 0)
        search.flags = H5F_ACC_RDONLY;
    hdf5_release(own);
    if (name[0] == '/') {
        try_folder(&search, as_named, name);
        name += folder_of(name).length;
    }
    const char *folders = getenv("HDF5_VDS_PREFIX");
    for (struct slice rest = slice_of_string(folders ? folders : ""); rest.length != 0;) {
        const struct slice folder = text_take_until(&rest, ":");
        if (folder.length != 0)
            try_folder(&search, folder, name);
    }
    const struct path_text prefix = prefix_of(dataset, H5Pget_virtual_prefix);
    const struct path_text holder = sources_file_of(dataset);
    char resolved[PATH_MAX];
    if (prefix.text[0] != '\0')
        try_folder(&search, slice_of_string(prefix.text), name);
    try_folder(&search, folder_of(holder.text), name);
    try_folder(&search, as_named, name);
    if (search.found < 0 && realpath(holder.text, resolved))
        try_folder(&search, folder_of(resolved), name);
    return search.found;
}

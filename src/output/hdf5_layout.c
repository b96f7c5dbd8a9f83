#include "output/hdf5_layout.h"

#include <errno.h>

/* Closes any HDF5 object. If `ok` is false already, the result and errno stay as they are. */
static bool release(hid_t id, bool ok) {
    int cause = errno;
    bool released = id >= 0 && H5Idec_ref(id) >= 0;
    if (!ok)
        errno = cause;
    return ok && released;
}

static hid_t string_type(size_t width, H5T_cset_t characters) {
    hid_t type = H5Tcopy(H5T_C_S1);
    if (type >= 0 && H5Tset_size(type, width) >= 0 && H5Tset_strpad(type, H5T_STR_NULLPAD) >= 0 &&
        H5Tset_cset(type, characters) >= 0)
        return type;
    (void)release(type, false);
    return H5I_INVALID_HID;
}

static hid_t type_of(const struct array *array) {
    const hid_t integers[] = {[ARRAY_UINT8] = H5T_STD_U8LE,
                              [ARRAY_UINT32] = H5T_STD_U32LE,
                              [ARRAY_UINT64] = H5T_STD_U64LE,
                              [ARRAY_INT64] = H5T_STD_I64LE};
    return array->type == ARRAY_STRING ? string_type(array->width, H5T_CSET_UTF8)
                                       : H5Tcopy(integers[array->type]);
}

/* This closes the type. */
static bool add_attribute(hid_t file, const char *name, hid_t type, const void *value) {
    hid_t space = H5Screate(H5S_SCALAR);
    hid_t attribute = H5Acreate2(file, name, type, space, H5P_DEFAULT, H5P_DEFAULT);
    bool ok = attribute >= 0 && H5Awrite(attribute, type, value) >= 0;
    return release(type, release(space, release(attribute, ok)));
}

static bool choose_storage(hid_t creation, const struct array *array, uint64_t chunk_bytes) {
    enum { NOMINAL_LEVEL = 6 };
    hsize_t chunk = min_u64(chunk_bytes / array->width, array->total);
    if (H5Pset_obj_track_times(creation, false) < 0)
        return false;
    if (chunk == 0)
        return H5Pset_alloc_time(creation, H5D_ALLOC_TIME_EARLY) >= 0 &&
               H5Pset_fill_time(creation, H5D_FILL_TIME_NEVER) >= 0;
    return H5Pset_chunk(creation, 1, &chunk) >= 0 &&
           (array->width == 1 || H5Pset_shuffle(creation) >= 0) &&
           H5Pset_deflate(creation, NOMINAL_LEVEL) >= 0;
}

static bool add_dataset(hid_t file, hid_t linking, struct array *array, uint64_t chunk_bytes) {
    hsize_t length = array->total;
    hid_t type = type_of(array);
    hid_t space = H5Screate_simple(1, &length, NULL);
    hid_t creation = H5Pcreate(H5P_DATASET_CREATE);
    hid_t dataset = choose_storage(creation, array, chunk_bytes)
                        ? H5Dcreate2(file, array->path, type, space, linking, creation, H5P_DEFAULT)
                        : H5I_INVALID_HID;
    if (chunk_bytes == 0)
        array->offset = dataset >= 0 ? H5Dget_offset(dataset) : HADDR_UNDEF;
    bool ok = length == 0 || array->offset != HADDR_UNDEF;
    return release(type, release(space, release(creation, release(dataset, ok))));
}

hid_t hdf5_create(const char *path, const struct writer *writer, uint64_t chunk_bytes) {
    const struct output_format *format = writer->format;
    errno = 0;
    hid_t file = H5Fcreate(path, H5F_ACC_TRUNC, H5P_DEFAULT, H5P_DEFAULT);
    if (file < 0)
        return file;
    hid_t linking = H5Pcreate(H5P_LINK_CREATE);
    bool ok =
        add_attribute(file, "format", string_type(strlen(format->hdf5_format), H5T_CSET_ASCII),
                      format->hdf5_format) &&
        add_attribute(file, "format_version", H5Tcopy(H5T_NATIVE_INT), &format->version) &&
        H5Pset_create_intermediate_group(linking, 1) >= 0;
    for (int i = 0; ok && i < writer->array_count; i++)
        ok = add_dataset(file, linking, &writer->arrays[i], chunk_bytes);
    if (release(linking, ok))
        return file;
    (void)release(file, false);
    return H5I_INVALID_HID;
}

bool hdf5_fail_writing(const char *name, struct error *error) {
    return fail(error, "%s: cannot write: %s", name,
                errno ? strerror(errno) : "the HDF5 library failed");
}

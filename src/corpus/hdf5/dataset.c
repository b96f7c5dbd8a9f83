/* Opens an HDF5 dataset with the driver and the chunk cache that it needs, and reads from it. */
#include "corpus/hdf5/dataset.h"

#include "base/files.h"

#include <unistd.h>

/* The cache holds the chunks that one read leaves half used for the next. */
enum { CHUNK_CACHE_BYTES = 32 << 20, CHUNK_CACHE_SLOTS = 4099 };

bool dataset_fail(const struct dataset *dataset, struct error *error) {
    return fail_input(error, "%s: cannot read dataset %s: %s", dataset->file->path, dataset->path,
                      hdf5_cause().text);
}

/* A path may lead through a link to another file. And behind a user block, the library gives an
 * address even to a dataset that was never written. */
static bool lies_in_its_file(const struct dataset *dataset) {
    char opened[PATH_MAX];
    char holding[PATH_MAX];
    return H5Dget_storage_size(dataset->id) >= dataset->count &&
           H5Pget_external_count(dataset->creation) == 0 &&
           H5Fget_name(dataset->file->id, opened, sizeof opened) > 0 &&
           H5Fget_name(dataset->id, holding, sizeof holding) > 0 && strcmp(opened, holding) == 0;
}

static bool learn_shape(struct dataset *dataset) {
    dataset->rank = H5Sget_simple_extent_dims(dataset->space, dataset->dimensions, NULL);
    hssize_t count = H5Sget_simple_extent_npoints(dataset->space);
    H5D_layout_t layout = H5Pget_layout(dataset->creation);
    if (dataset->rank < 0 || count < 0 || layout == H5D_LAYOUT_ERROR)
        return false;
    dataset->count = (uint64_t)count;
    bool in_place = layout == H5D_CONTIGUOUS && dataset->of_bytes && lies_in_its_file(dataset);
    dataset->address = in_place ? H5Dget_offset(dataset->id) : HADDR_UNDEF;
    if (layout != H5D_CHUNKED)
        return true;
    hsize_t chunk[H5S_MAX_RANK];
    if (H5Pget_chunk(dataset->creation, dataset->rank, chunk) != dataset->rank)
        return false;
    dataset->chunk = dataset->chunk_row = chunk[0];
    dataset->chunks_are_rows = true;
    for (int axis = 1; axis < dataset->rank; axis++) {
        dataset->chunk_row *= dataset->dimensions[axis];
        dataset->chunk *= chunk[axis];
        dataset->chunks_are_rows &= chunk[axis] == dataset->dimensions[axis];
    }
    return true;
}

/* The library decodes a chunk that does not fit its cache once for every read. Strings are read in
 * small batches, so for them a whole row of chunks should fit. */
static size_t cache_bytes(const struct dataset *dataset) {
    enum { LARGEST_CHUNK_ROW = 512 << 20 };
    /* A string of variable length is a pointer in memory, and 16 bytes in the file. */
    uint64_t size = dataset->of_bytes ? 1 : 2 * dataset->element_size;
    uint64_t chunk_row =
        dataset->of_bytes ? 0 : min_u64(dataset->chunk_row * size, LARGEST_CHUNK_ROW);
    return max_u64(max_u64(dataset->chunk * size, chunk_row), CHUNK_CACHE_BYTES);
}

/* Tells whether the dataset's external storage is found relative to the HDF5 file's folder. */
static bool lies_beside(const struct dataset *dataset) {
    char name[PATH_MAX] = "";
    const struct slice folder = folder_of(dataset->file->path);
    if (folder.length == 0 || H5Pget_external_count(dataset->creation) <= 0 ||
        H5Pget_external(dataset->creation, 0, sizeof name - 1, name, NULL, NULL) < 0)
        return false;
    return name[0] != '/' &&
           access(path_printf("%.*s%s", (int)folder.length, folder.data, name).text, F_OK) == 0;
}

static void release_ids(struct dataset *dataset) {
    hid_t *ids[] = {&dataset->creation, &dataset->space, &dataset->type, &dataset->id};
    for (size_t i = 0; i < COUNT_OF(ids); i++) {
        hdf5_release(*ids[i]);
        *ids[i] = H5I_INVALID_HID;
    }
}

/* Opens or reopens the dataset, with the settings that suit what is known of it so far. */
static bool open_ids(struct dataset *dataset, struct error *error) {
    release_ids(dataset);
    const struct hdf5_place place =
        dataset->is_virtual
            ? (struct hdf5_place){hdf5_file_default_driver(dataset->file), dataset->path}
            : hdf5_locate(dataset->file, dataset->path);
    hid_t access = H5Pcreate(H5P_DATASET_ACCESS);
    if (place.group >= 0 && access >= 0 &&
        H5Pset_chunk_cache(access, CHUNK_CACHE_SLOTS, cache_bytes(dataset), 1.0) >= 0 &&
        (!dataset->stored_beside ||
         H5Pset_efile_prefix(access, folder_name_of(dataset->file->path).text) >= 0))
        dataset->id = H5Dopen2(place.group, place.path, access);
    if (dataset->id >= 0)
        dataset->creation = H5Dget_create_plist(dataset->id);
    bool ok = dataset->creation >= 0 || dataset_fail(dataset, error);
    hdf5_release(access);
    return ok;
}

static bool learn(struct dataset *dataset, struct error *error) {
    dataset->type = H5Dget_type(dataset->id);
    dataset->space = H5Dget_space(dataset->id);
    if (dataset->type < 0 || dataset->space < 0 || H5Tget_class(dataset->type) == H5T_NO_CLASS)
        return dataset_fail(dataset, error);
    dataset->element_size = H5Tget_size(dataset->type);
    dataset->of_bytes = hdf5_is_byte(dataset->type);
    return learn_shape(dataset) || dataset_fail(dataset, error);
}

/* The right settings show only once the dataset is open, so it may be opened up to three times. */
bool dataset_open(struct dataset *dataset, struct hdf5_file *file, const char *path,
                  struct error *error) {
    *dataset = (struct dataset){.file = file, .path = path, .transfer = H5P_DEFAULT};
    if (!open_ids(dataset, error))
        return false;
    dataset->is_virtual = H5Pget_layout(dataset->creation) == H5D_VIRTUAL;
    dataset->stored_beside = lies_beside(dataset);
    if (((dataset->is_virtual || dataset->stored_beside) && !open_ids(dataset, error)) ||
        !learn(dataset, error))
        return false;
    return cache_bytes(dataset) == CHUNK_CACHE_BYTES ||
           (open_ids(dataset, error) && learn(dataset, error));
}

void dataset_close(struct dataset *dataset) {
    release_ids(dataset);
    *dataset = (struct dataset){0};
}

/* Finds the largest hyperslab of up to `most` consecutive elements from `first`, and its size. */
static size_t largest_box(const struct dataset *dataset, uint64_t first, size_t most,
                          hsize_t *start, hsize_t *shape) {
    size_t elements = 1;
    bool whole = true;
    for (int axis = dataset->rank - 1; axis >= 0; axis--) {
        start[axis] = first % dataset->dimensions[axis];
        first /= dataset->dimensions[axis];
        shape[axis] = whole ? min_u64(most / elements, dataset->dimensions[axis] - start[axis]) : 1;
        elements *= shape[axis];
        whole = whole && shape[axis] == dataset->dimensions[axis];
    }
    return elements;
}

bool dataset_read(const struct dataset *dataset, hid_t memory_type, uint64_t first, size_t *count,
                  void *out, struct error *error) {
    /* This is faster than the library, whose MPI-IO driver also pads a short read with zeros. */
    struct seekable *raw = file_seekable(dataset->file->raw);
    if (dataset->address != HADDR_UNDEF && H5Tget_size(memory_type) == 1)
        return raw->read_at(raw, dataset->address + first, out, count, error);
    hsize_t start[H5S_MAX_RANK];
    hsize_t shape[H5S_MAX_RANK];
    *count = largest_box(dataset, first, *count, start, shape);
    if (dataset->rank == 0)
        return H5Dread(dataset->id, memory_type, H5S_ALL, H5S_ALL, dataset->transfer, out) >= 0 ||
               dataset_fail(dataset, error);
    hid_t memory = H5Screate_simple(dataset->rank, shape, NULL);
    bool ok =
        (memory >= 0 &&
         H5Sselect_hyperslab(dataset->space, H5S_SELECT_SET, start, NULL, shape, NULL) >= 0 &&
         H5Dread(dataset->id, memory_type, memory, dataset->space, dataset->transfer, out) >= 0) ||
        dataset_fail(dataset, error);
    hdf5_release(memory);
    return ok;
}

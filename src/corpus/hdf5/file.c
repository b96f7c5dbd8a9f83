#include "corpus/hdf5/file.h"

#include "corpus/hdf5/lzf.h"
#include "corpus/source/mpi_io.h"

#include <limits.h>
#include <stdlib.h>
#include <string.h>

/* Holds the chunks that one read leaves half used for the next. */
enum { CHUNK_CACHE_BYTES = 32 << 20, CHUNK_CACHE_SLOTS = 4099 };

bool hdf5_start(void) {
    /* Inputs are only read and the output has a private name, so locks add nothing, and some
     * cluster file systems refuse them. */
    return setenv("HDF5_USE_FILE_LOCKING", "FALSE", 1) == 0 && H5dont_atexit() >= 0 &&
           H5Eset_auto2(H5E_DEFAULT, NULL, NULL) >= 0 && hdf5_register_lzf();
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

static hid_t open_through_mpi(const char *path, const struct corpus_policy *policy,
                              struct error *error) {
    MPI_Info info = MPI_INFO_NULL;
    hid_t id = H5I_INVALID_HID;
    hid_t access = H5Pcreate(H5P_FILE_ACCESS);
    if (access >= 0 && mpi_io_info(&policy->io_hints, &info) == MPI_SUCCESS &&
        H5Pset_fapl_mpio(access, MPI_COMM_SELF, info) >= 0)
        id = H5Fopen(mpi_io_name(path).text, H5F_ACC_RDONLY, access);
    if (id < 0)
        fail_input(error, "%s: cannot open as HDF5: %s", path, hdf5_cause().text);
    if (info != MPI_INFO_NULL)
        (void)MPI_Info_free(&info);
    if (access >= 0)
        (void)H5Pclose(access);
    return id;
}

struct hdf5_file *hdf5_file_open(const char *path, const struct corpus_policy *policy,
                                 struct error *error) {
    struct hdf5_file *file = malloc(sizeof *file + strlen(path) + 1);
    if (!file) {
        fail_memory(error);
        return NULL;
    }
    memcpy(file->path, path, strlen(path) + 1);
    file->id = open_through_mpi(path, policy, error);
    file->raw = file->id < 0 ? NULL : file_open(file->path, INT64_MAX, &policy->io_hints, error);
    if (file->raw)
        return file;
    hdf5_file_close(file);
    return NULL;
}

void hdf5_file_close(struct hdf5_file *file) {
    if (!file)
        return;
    if (file->id >= 0)
        (void)H5Fclose(file->id);
    file_close(file->raw);
    free(file);
}

bool dataset_fail(const struct dataset *dataset, struct error *error) {
    return fail_input(error, "%s: cannot read dataset %s: %s", dataset->file->path, dataset->path,
                      hdf5_cause().text);
}

static bool learn_type(struct dataset *dataset) {
    H5T_class_t class = H5Tget_class(dataset->type);
    htri_t variable = class == H5T_STRING ? H5Tis_variable_str(dataset->type) : 0;
    dataset->element_size = variable ? 0 : H5Tget_size(dataset->type);
    if (dataset->element_size == 1 && (class == H5T_INTEGER || class == H5T_STRING))
        dataset->kind = DATASET_BYTES;
    else if (class == H5T_STRING)
        dataset->kind = DATASET_STRINGS;
    return class != H5T_NO_CLASS && variable >= 0;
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
    bool in_place =
        layout == H5D_CONTIGUOUS && dataset->kind == DATASET_BYTES && lies_in_its_file(dataset);
    dataset->address = in_place ? H5Dget_offset(dataset->id) : HADDR_UNDEF;
    if (layout != H5D_CHUNKED)
        return true;
    hsize_t chunk[H5S_MAX_RANK];
    if (H5Pget_chunk(dataset->creation, dataset->rank, chunk) != dataset->rank)
        return false;
    dataset->band = chunk[0];
    dataset->chunk_is_band = true;
    for (int axis = 1; axis < dataset->rank; axis++) {
        dataset->band *= dataset->dimensions[axis];
        dataset->chunk_is_band &= chunk[axis] == dataset->dimensions[axis];
    }
    return true;
}

bool dataset_open(struct dataset *dataset, const struct hdf5_file *file, const char *path,
                  struct error *error) {
    *dataset = (struct dataset){file, path, -1, -1, -1, -1, H5P_DEFAULT, .kind = DATASET_OTHER};
    hid_t access = H5Pcreate(H5P_DATASET_ACCESS);
    if (access >= 0 && H5Pset_chunk_cache(access, CHUNK_CACHE_SLOTS, CHUNK_CACHE_BYTES, 1.0) >= 0)
        dataset->id = H5Dopen2(file->id, path, access);
    if (dataset->id >= 0) {
        dataset->type = H5Dget_type(dataset->id);
        dataset->space = H5Dget_space(dataset->id);
        dataset->creation = H5Dget_create_plist(dataset->id);
    }
    bool ok = (dataset->type >= 0 && dataset->space >= 0 && dataset->creation >= 0 &&
               learn_type(dataset) && learn_shape(dataset)) ||
              dataset_fail(dataset, error);
    if (access >= 0)
        (void)H5Pclose(access);
    return ok;
}

void dataset_close(struct dataset *dataset) {
    const hid_t ids[] = {dataset->creation, dataset->space, dataset->type, dataset->id};
    for (size_t i = 0; i < COUNT_OF(ids); i++)
        if (ids[i] > 0)
            (void)H5Idec_ref(ids[i]);
    *dataset = (struct dataset){0};
}

/* Fills the axes from the last to the first, for as long as the range covers them whole. */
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
    /* Faster than the library, whose MPI-IO driver also fills up a short read with zeros. */
    if (dataset->address != HADDR_UNDEF && H5Tget_size(memory_type) == 1)
        return file_read_at(dataset->file->raw, dataset->address + first, out, count, error);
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
    if (memory >= 0)
        (void)H5Sclose(memory);
    return ok;
}

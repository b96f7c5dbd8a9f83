/* Opens an HDF5 dataset and reads its elements as one sequence, however it is stored. */
#ifndef KMPSCAN_CORPUS_HDF5_DATASET_H
#define KMPSCAN_CORPUS_HDF5_DATASET_H

#include "corpus/hdf5/file.h"

/* One read decodes at most this many bytes from a row of chunks. */
enum { LARGEST_SLAB = 32 << 20 };

struct dataset {
    struct hdf5_file *file;
    const char *path;
    hid_t id, type, space, creation;
    hid_t transfer; /* the property list for reads, which a caller may replace */
    bool of_bytes;  /* its elements are 1-byte integers or strings */
    bool is_virtual;
    bool stored_beside; /* its data is in external files beside the HDF5 file */
    int rank;
    hsize_t dimensions[H5S_MAX_RANK];
    uint64_t count;
    haddr_t address;     /* the file offset of contiguous bytes, or else HADDR_UNDEF */
    size_t element_size; /* the size of an element in memory */
    /* These count the elements in a chunk and in a row of chunks. Both are 0 without chunks. */
    uint64_t chunk, chunk_row;
    bool chunks_are_rows; /* a chunk has the dataset's own extent on every axis but the first */
};

/* Close the dataset whether this succeeds or not. */
MUST_USE bool dataset_open(struct dataset *dataset, struct hdf5_file *file, const char *path,
                           struct error *error);
void dataset_close(struct dataset *dataset);
/* Reports the library's last failure as damage to the dataset. */
bool dataset_fail(const struct dataset *dataset, struct error *error);

/* Fails for a missing filter, a truncated external file, or a missing source of a virtual dataset.
 * `warning` is set if the dataset can be read, but a source lacks some of its part. In any case,
 * all other files that hold its data are added to `sources`, a list for indirect.h. */
MUST_USE bool dataset_check_storage(const struct dataset *dataset, struct buffer *sources,
                                    struct error *warning, struct error *error);

/* Reads elements from `first` on, in row-major order, and lowers `*count` to as many as one
 * rectangle holds: at least one. */
MUST_USE bool dataset_read(const struct dataset *dataset, hid_t memory_type, uint64_t first,
                           size_t *count, void *out, struct error *error);

#endif

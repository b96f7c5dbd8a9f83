/* HDF5 files and datasets, opened by one rank through the MPI-IO driver. */
#ifndef KMPSCAN_CORPUS_HDF5_FILE_H
#define KMPSCAN_CORPUS_HDF5_FILE_H

#include "corpus/source/file.h"

#include <hdf5.h>

struct hdf5_file {
    hid_t id;
    struct file *raw; /* the same file, as bytes */
    char path[];
};

/* The most that one read decodes from a row of chunks. */
enum { LARGEST_SLAB = 32 << 20 };

enum dataset_kind { DATASET_OTHER, DATASET_BYTES, DATASET_STRINGS };

struct dataset {
    const struct hdf5_file *file;
    const char *path;
    hid_t id, type, space, creation;
    hid_t transfer; /* for reads; the default, unless its user sets another */
    enum dataset_kind kind;
    int rank;
    hsize_t dimensions[H5S_MAX_RANK];
    uint64_t count;
    haddr_t address;     /* of contiguous bytes in this very file; else HADDR_UNDEF */
    size_t element_size; /* 0 for strings of variable length */
    /* The elements, in row-major order, that a row of chunks holds; 0 without chunks. */
    uint64_t band;
    bool chunk_is_band; /* a chunk's bytes are consecutive in the text */
};

/* Call once, before MPI starts. The library is never shut down: after a failed write, HDF5 1.10
 * crashes in doing so. */
MUST_USE bool hdf5_start(void);

struct hdf5_file *hdf5_file_open(const char *path, const struct corpus_policy *policy,
                                 struct error *error);
void hdf5_file_close(struct hdf5_file *file);

struct hdf5_cause {
    char text[300];
};

/* The innermost cause of the library's last failure. */
struct hdf5_cause hdf5_cause(void);

/* Close the dataset whether this succeeds or not. */
MUST_USE bool dataset_open(struct dataset *dataset, const struct hdf5_file *file, const char *path,
                           struct error *error);
void dataset_close(struct dataset *dataset);
/* Reports the library's last failure as damage to the dataset. */
bool dataset_fail(const struct dataset *dataset, struct error *error);

/* Reads elements from `first` on, in row-major order, and lowers `*count` to as many as one
 * rectangle holds: at least one. */
MUST_USE bool dataset_read(const struct dataset *dataset, hid_t memory_type, uint64_t first,
                           size_t *count, void *out, struct error *error);

#endif

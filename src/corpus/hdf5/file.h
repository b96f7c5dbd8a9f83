/* Opens HDF5 files, each for one rank alone, and has the helpers that all HDF5 code shares. */
#ifndef KMPSCAN_CORPUS_HDF5_FILE_H
#define KMPSCAN_CORPUS_HDF5_FILE_H

#include "corpus/source/file.h"

#include <hdf5.h>

struct hdf5_file {
    hid_t id;                /* opened through the MPI-IO driver, where that works */
    hid_t default_driver_id; /* negative until hdf5_file_default_driver opens it */
    struct file *raw;        /* the same file, as bytes */
    /* hdf5_locate keeps the groups along one path open: that path, and an hid_t for each. */
    struct buffer open_path, open_groups;
    char path[];
};

/* Call this once, before MPI starts. The library is never shut down: after a failed write, HDF5
 * 1.10 crashes in doing so. */
MUST_USE bool hdf5_start(void);
/* This is a step of hdf5_start(), and exists only in a build with liblzf. */
MUST_USE bool hdf5_register_lzf(void);

struct hdf5_file *hdf5_file_open(const char *path, const struct corpus_policy *policy,
                                 struct error *error);
/* Opens the file for what the MPI-IO driver cannot do. The result is negative on failure. */
hid_t hdf5_file_default_driver(struct hdf5_file *file);
void hdf5_file_close(struct hdf5_file *file);

/* Opens a group so that the library keeps no path for it, nor for what is opened from it. Keeping
 * them takes it quadratic time and memory in a deep file. The result is negative on failure. */
hid_t hdf5_open_nameless(hid_t parent, const char *path);

/* This is an object's path from a group, which stays open until the next call of hdf5_locate. */
struct hdf5_place {
    hid_t group;
    const char *path;
};

/* Shortens a path without a leading slash, where "" is the root. The library walks a path at each
 * use, which for all objects of a deep file would take quadratic time. */
struct hdf5_place hdf5_locate(struct hdf5_file *file, const char *path);

/* Lists the object at `path` as unsearched, under the name "FILE:PATH". */
void hdf5_add_unsearched(struct buffer *findings, const struct hdf5_file *file, const char *path,
                         const char *reason);

/* Closes an identifier of any kind, unless it is not valid. */
void hdf5_release(hid_t id);
/* Tells whether the type is an integer or a string of one byte. */
bool hdf5_is_byte(hid_t type);

struct hdf5_cause {
    char text[300];
};

/* Returns the innermost cause of the library's last failure. */
struct hdf5_cause hdf5_cause(void);

struct hdf5_label {
    char text[32];
};

/* Returns the start of an attribute that is a single string, or else an empty text. */
struct hdf5_label hdf5_label(hid_t object, const char *name);
/* Returns false unless the attribute exists, and is one value that converts to the type. */
MUST_USE bool hdf5_read_attribute(hid_t object, const char *name, hid_t type, void *out);

#endif

/* Lists the groups and datasets of an HDF5 file that a job looks at. */
#ifndef KMPSCAN_CORPUS_HDF5_OBJECTS_H
#define KMPSCAN_CORPUS_HDF5_OBJECTS_H

#include "corpus/catalogue.h"
#include "corpus/hdf5/file.h"

struct hdf5_request {
    const struct corpus_policy *policy;
    const struct buffer *outputs; /* strings: the job's output files, which no input may read */
    bool needs_text;              /* a file without any text is an error, and not only a note */
    bool needs_datasets;          /* a missing --dataset is an error, and not only a note */
    struct file_types *types;
};

/* Appends the objects' paths as strings, without the leading slash and in no order. Findings and
 * the --dataset paths that the file has go to `catalogue`. If the job has outputs, the files behind
 * the links that are not followed go to `linked`, a list for indirect.h. */
MUST_USE bool objects_list(const struct hdf5_request *request, const struct hdf5_file *file,
                           struct buffer *paths, struct buffer *linked, struct catalogue *catalogue,
                           struct error *error);

/* Reports the library's last failure as one to list the file's datasets. Returns false. */
bool objects_fail(const struct hdf5_file *file, struct error *error);

/* Returns false for an object that was seen before under another hard link, and on failure. `seen`
 * is a tsearch() tree that starts as NULL, and that the caller frees with tdestroy(seen, free). */
bool objects_is_new(void **seen, hid_t object, const struct hdf5_file *file, struct error *error);

#endif

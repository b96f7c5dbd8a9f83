/* A layout is a way in which an HDF5 object holds records. Each has its reader here. */
#ifndef KMPSCAN_CORPUS_HDF5_LAYOUT_H
#define KMPSCAN_CORPUS_HDF5_LAYOUT_H

#include "corpus/hdf5/dataset.h"
#include "corpus/hdf5/text_type.h"

/* Checkpoints hold these, in their unit's `format`. */
enum layout {
    /* A dataset of bytes is one record, and in any other each string is one. */
    LAYOUT_USUAL,
    LAYOUT_REVISED, /* the same, in a case that release 1.0 read differently */
    LAYOUT_ROWS,    /* bytes, with a record for each row along the last axis */
    LAYOUT_MATLAB,  /* MATLAB's char arrays: UTF-16, and transposed */
    LAYOUT_ATTRIBUTES,
    LAYOUT_NOTHING, /* stands for a file without text, so that a change to it is noticed */
};

/* These read the piece that `reading` is at. Its bounds count elements, or rows for LAYOUT_ROWS. */
MUST_USE bool elements_read(struct reading *reading, struct dataset *dataset, struct error *error);
MUST_USE bool rows_of_bytes_read(struct reading *reading, const struct dataset *dataset,
                                 struct error *error);
MUST_USE bool matlab_read(struct reading *reading, const struct dataset *dataset,
                          struct error *error);
MUST_USE bool attributes_read(struct reading *reading, const char *path, struct error *error);

/* Finds where the dataset's elements hold text. Free `type` even if this fails. */
MUST_USE bool elements_type(const struct dataset *dataset, struct text_type *type,
                            struct error *error);
/* Returns how many of an object's attributes hold text, or -1 on failure. */
int64_t attributes_count(hid_t object);

#endif

/* The ways in which an HDF5 object holds records. */
#ifndef KMPSCAN_CORPUS_HDF5_LAYOUT_H
#define KMPSCAN_CORPUS_HDF5_LAYOUT_H

#include "corpus/hdf5/dataset.h"
#include "corpus/hdf5/text_type.h"

/* Checkpoints hold these, in their unit's `format`. */
enum layout {
    /* Bytes as one text, or a record for each string. Release 1.0 read these alike. */
    LAYOUT_USUAL,
    LAYOUT_REVISED, /* the same, but that release did not */
    LAYOUT_ROWS,    /* bytes, with a record for each row along the last axis */
    LAYOUT_MATLAB,  /* MATLAB's char arrays: UTF-16, and transposed */
    LAYOUT_ATTRIBUTES,
    LAYOUT_NOTHING, /* stands for a file without text, so that a change to it is noticed */
};

/* The piece that `reading` is at. Rows and elements are counted as the layout has them. */
MUST_USE bool elements_read(struct reading *reading, struct dataset *dataset, struct error *error);
MUST_USE bool rows_of_bytes_read(struct reading *reading, const struct dataset *dataset,
                                 struct error *error);
MUST_USE bool matlab_read(struct reading *reading, const struct dataset *dataset,
                          struct error *error);
MUST_USE bool attributes_read(struct reading *reading, const char *path, struct error *error);

/* The text in a dataset's elements. Free it in any case. */
MUST_USE bool elements_type(const struct dataset *dataset, struct text_type *type,
                            struct error *error);
/* How many of an object's attributes hold text; negative on failure. */
int64_t attributes_count(hid_t object);

#endif

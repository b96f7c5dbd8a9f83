/* Checks that all of a dataset can be read, as the library silently fills in what is missing. */
#ifndef KMPSCAN_CORPUS_HDF5_STORAGE_H
#define KMPSCAN_CORPUS_HDF5_STORAGE_H

#include "corpus/hdf5/dataset.h"

/* Fails for a missing filter, a truncated external file, or a missing source of a virtual dataset.
 * `warning` is set if the dataset can be read, but a source lacks some of its part. In any case,
 * all other files that hold its data are added to `sources`, a list for indirect.h. */
MUST_USE bool storage_check(const struct dataset *dataset, struct buffer *sources,
                            struct error *warning, struct error *error);

#endif

/* Whether all of a dataset can be read. The library fills in much that is missing without a word.
 */
#ifndef KMPSCAN_CORPUS_HDF5_STORAGE_H
#define KMPSCAN_CORPUS_HDF5_STORAGE_H

#include "corpus/hdf5/dataset.h"

/* Fails for a missing filter, a truncated external file, or a missing source of a virtual dataset.
 * `gap` is set if the dataset can be read, but a source lacks some of its part. In any case, all
 * other files that hold its data are added to `sources`, a list of indirect inputs. */
MUST_USE bool storage_check(const struct dataset *dataset, struct buffer *sources,
                            struct error *gap, struct error *error);

#endif

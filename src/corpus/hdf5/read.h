/* Reads a piece of an HDF5 dataset or of a packed corpus. */
#ifndef KMPSCAN_CORPUS_HDF5_READ_H
#define KMPSCAN_CORPUS_HDF5_READ_H

#include "corpus/catalogue.h"
#include "corpus/hdf5/file.h"
#include "corpus/reading.h"

MUST_USE bool hdf5_read(struct reading *reading, const struct unit *unit, struct error *error);

#endif

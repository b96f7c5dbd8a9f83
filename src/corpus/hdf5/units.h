/* The way into this folder: lists the units of an HDF5 file, and reads them. They are its objects
 * that hold text, in bytewise path order, or else the corpus that `kmpscan pack` wrote into it. */
#ifndef KMPSCAN_CORPUS_HDF5_UNITS_H
#define KMPSCAN_CORPUS_HDF5_UNITS_H

#include "corpus/hdf5/objects.h"

/* Adds all of the file's units, or on failure none. */
MUST_USE bool hdf5_add_units(const struct hdf5_request *request, const struct unit *file,
                             struct catalogue *catalogue, struct error *error);

/* Reads the piece that `reading` is at, which lies in such a unit. */
MUST_USE bool hdf5_read(struct reading *reading, const struct unit *unit, struct error *error);

#endif

/* The units of an HDF5 file: its objects that hold text, in bytewise path order, or its packed
 * corpus. */
#ifndef KMPSCAN_CORPUS_HDF5_UNITS_H
#define KMPSCAN_CORPUS_HDF5_UNITS_H

#include "corpus/hdf5/objects.h"

/* Adds all of them, or none. */
MUST_USE bool hdf5_add_units(const struct hdf5_request *request, const struct unit *file,
                             struct catalogue *catalogue, struct error *error);

/* Reads the piece that `reading` is at, which lies in such a unit. */
MUST_USE bool hdf5_read(struct reading *reading, const struct unit *unit, struct error *error);

#endif

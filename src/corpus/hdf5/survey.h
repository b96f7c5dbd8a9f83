/* The units of an HDF5 file: its objects that hold text, in bytewise path order, or its packed
 * corpus. */
#ifndef KMPSCAN_CORPUS_HDF5_SURVEY_H
#define KMPSCAN_CORPUS_HDF5_SURVEY_H

#include "corpus/probe.h"

/* Adds all of them, or none. */
MUST_USE bool hdf5_catalogue(const struct probing *probing, const struct unit *file,
                             struct catalogue *catalogue, struct error *error);

#endif

/* Lets HDF5 read h5py's LZF chunks, for which few installations have a working plugin. */
#ifndef KMPSCAN_CORPUS_HDF5_LZF_H
#define KMPSCAN_CORPUS_HDF5_LZF_H

#include "base/error.h"

/* Does nothing in a build without liblzf. */
MUST_USE bool hdf5_register_lzf(void);

#endif

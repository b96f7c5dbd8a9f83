/* Finds the other files that the HDF5 library reads for an object, by the library's own rules: the
 * targets of external links, external storage, and the sources of virtual datasets. */
#ifndef KMPSCAN_CORPUS_HDF5_SOURCES_H
#define KMPSCAN_CORPUS_HDF5_SOURCES_H

#include "base/files.h"
#include "corpus/hdf5/file.h"

/* Opens an object as H5Oopen does, and adds the files that its path leads into to `sources`, a list
 * of indirect inputs. */
hid_t sources_open_object(hid_t file, const char *path, struct buffer *sources);

/* Returns the path of the file that holds an open object. */
struct path_text sources_file_of(hid_t object);

/* Returns the path at which the library reads the dataset's external file of this name. */
struct path_text sources_locate_external(hid_t dataset, const char *name);

/* Spells out a name in a virtual dataset's mapping, where "%b" stands for the number of a block in
 * a series of sources and "%%" for "%". Returns whether it is the name of a series. */
bool sources_spell_name(const char *format, uint64_t block, struct path_text *name);

/* Opens the file that the library takes for this source of the virtual dataset, and adds it to
 * `sources`. On failure the result is negative, and `cause` is empty if there is no such file. */
hid_t sources_open_file(hid_t dataset, const char *name, struct buffer *sources,
                        struct hdf5_cause *cause);

#endif

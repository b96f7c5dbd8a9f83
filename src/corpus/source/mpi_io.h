/* Opens files through MPI-IO, in spite of the differences between MPIs. */
#ifndef KMPSCAN_CORPUS_SOURCE_MPI_IO_H
#define KMPSCAN_CORPUS_SOURCE_MPI_IO_H

#include "base/files.h"

#include <mpi.h>

struct mpi_io_cause {
    char text[MPI_MAX_ERROR_STRING];
};

/* Call this once, before MPI starts. */
MUST_USE bool mpi_io_prepare(void);
/* Returns the name under which MPI-IO opens a path. */
struct path_text mpi_io_name(const char *path);
/* Describes an error code in a few words, without MPI's stack of function names. */
struct mpi_io_cause mpi_io_cause(int code);
/* Converts pairs of strings and returns an MPI code. Free `info` unless it is MPI_INFO_NULL. */
MUST_USE int mpi_io_info(const struct buffer *hints, MPI_Info *info);
/* Opens a file for this rank alone. Where this fails, use the system's `open`: MPI may only have
 * been interrupted, or be unfit for the path, and otherwise the system knows the cause better. */
MUST_USE bool mpi_io_open(const char *path, int mode, const struct buffer *hints, MPI_File *file);

#endif

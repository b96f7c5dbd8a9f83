#include "corpus/source/mpi_io.h"

#include <stdio.h>
#include <stdlib.h>

bool mpi_io_prepare(void) {
    /* Open MPI's shared file pointers, which kmpscan does not use, create an extra file for each
     * open one and overrun a buffer on long paths. Its locks on NFS guard against concurrent
     * writers, which there never are. */
    return setenv("OMPI_MCA_sharedfp", "^individual,lockedfile,sm", 1) == 0 &&
           setenv("OMPI_MCA_fs_ufs_lock_algorithm", "1", 0) == 0;
}

/* ROMIO, MPICH's MPI-IO, takes all before a colon for the name of a file system. Its driver for NFS
 * takes a lock for every read, and aborts where there is no lock daemon. */
static bool misleads_romio(const char *path) {
    return strchr(path, ':') || is_on_nfs(path);
}

struct path_text mpi_io_name(const char *path) {
#ifdef ROMIO_VERSION
    if (misleads_romio(path))
        return path_printf("ufs:%s", path);
#endif
    return path_printf("%s", path);
}

struct mpi_io_cause mpi_io_cause(int code) {
    struct mpi_io_cause cause;
    char stack[MPI_MAX_ERROR_STRING];
    int length;
    if (MPI_Error_string(code, stack, &length) != MPI_SUCCESS)
        (void)snprintf(stack, sizeof stack, "MPI error %d", code);
    /* MPICH ends with "function(line): Other I/O error " and the system's words. */
    const char *words = stack;
    for (const char *colon = strstr(words, "): "); colon; colon = strstr(words, "): "))
        words = colon + strlen("): ");
    static const char generic[] = "Other I/O error ";
    if (strncmp(words, generic, strlen(generic)) == 0 && words[strlen(generic)] != '\0')
        words += strlen(generic);
    (void)snprintf(cause.text, sizeof cause.text, "%s", words);
    return cause;
}

int mpi_io_info(const struct buffer *hints, MPI_Info *info) {
    *info = MPI_INFO_NULL;
    int code = hints->length == 0 ? MPI_SUCCESS : MPI_Info_create(info);
    const char *key = buffer_next_string(hints, NULL);
    while (key && code == MPI_SUCCESS) {
        const char *value = buffer_next_string(hints, key);
        /* An MPI ignores the hints that it does not know, and knows none that it cannot hold. */
        if (strlen(key) < MPI_MAX_INFO_KEY && strlen(value) < MPI_MAX_INFO_VAL)
            code = MPI_Info_set(*info, key, value);
        key = buffer_next_string(hints, value);
    }
    return code;
}

bool mpi_io_open(const char *path, int mode, const struct buffer *hints, MPI_File *file) {
#ifndef ROMIO_VERSION
    /* Open MPI chooses between ROMIO and its own MPI-IO for each file. The latter would take the
     * "ufs:" that ROMIO needs here for a part of the name. */
    if (misleads_romio(path))
        return false;
#endif
    MPI_Info info;
    int code = mpi_io_info(hints, &info);
    if (code == MPI_SUCCESS)
        code = MPI_File_open(MPI_COMM_SELF, mpi_io_name(path).text, mode, info, file);
    if (info != MPI_INFO_NULL)
        (void)MPI_Info_free(&info);
    return code == MPI_SUCCESS;
}

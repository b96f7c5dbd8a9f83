/* The benchmark's ceiling: prints the seconds that MPI-IO takes to read a file and do nothing. */
#include <mpi.h>
#include <stdio.h>

enum { BLOCK = 512 << 10 };

int main(int argc, char **argv) {
    static _Alignas(4096) char block[BLOCK];
    MPI_File file;
    MPI_Offset size;
    if (argc != 2 || MPI_Init(&argc, &argv) != MPI_SUCCESS ||
        MPI_File_open(MPI_COMM_SELF, argv[1], MPI_MODE_RDONLY, MPI_INFO_NULL, &file) !=
            MPI_SUCCESS ||
        MPI_File_get_size(file, &size) != MPI_SUCCESS)
        return 1;
    double started = MPI_Wtime();
    for (MPI_Offset at = 0; at < size; at += BLOCK)
        if (MPI_File_read_at(file, at, block, BLOCK, MPI_BYTE, MPI_STATUS_IGNORE) != MPI_SUCCESS)
            return 1;
    printf("%f\n", MPI_Wtime() - started);
    return MPI_File_close(&file) != MPI_SUCCESS || MPI_Finalize() != MPI_SUCCESS;
}

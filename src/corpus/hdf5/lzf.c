/* Lets HDF5 read h5py's LZF chunks, for which few installations have a working plugin. */
#include "corpus/hdf5/file.h"

#include <errno.h>
#include <limits.h>
#include <lzf.h>

enum { LZF_FILTER = 32000, CHUNK_SIZE_VALUE = 2 };

/* The stored chunk size is too small for strings of variable length, so it is doubled as needed. */
static size_t decode(unsigned flags, size_t value_count, const unsigned values[], size_t length,
                     size_t *capacity, void **chunk) {
    size_t size = value_count > CHUNK_SIZE_VALUE && values[CHUNK_SIZE_VALUE]
                      ? values[CHUNK_SIZE_VALUE]
                      : length;
    for (; flags & H5Z_FLAG_REVERSE && size != 0 && size <= UINT_MAX; size *= 2) {
        void *decoded = H5allocate_memory(size, false);
        if (!decoded)
            break;
        errno = 0;
        unsigned got = lzf_decompress(*chunk, (unsigned)length, decoded, (unsigned)size);
        bool too_small = got == 0 && errno == E2BIG;
        (void)H5free_memory(got != 0 ? *chunk : decoded);
        if (got != 0) {
            *chunk = decoded;
            *capacity = size;
        }
        if (!too_small)
            return got;
    }
    return 0;
}

bool hdf5_register_lzf(void) {
    const H5Z_class2_t filter = {
        H5Z_CLASS_T_VERS, LZF_FILTER, false, true, "lzf", NULL, NULL, decode};
    return H5Zregister(&filter) >= 0;
}

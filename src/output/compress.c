#include "output/compress.h"

#include "base/files.h"
#include "cluster/launch.h"
#include "output/deflater.h"
#include "output/hdf5_layout.h"

#include <fcntl.h>
#include <unistd.h>

enum { CHUNK_BYTES = 1 << 20 };

struct compressor {
    const struct world *world;
    struct error *error;
    const char *plain_path, *name;
    int plain;  /* a descriptor */
    hid_t file; /* rank 0's */
    struct deflater deflater;
    struct buffer elements, shuffled, deflated;
    int turn; /* the rank that deflates the next chunk */
};

/* As HDF5's shuffle filter, this writes all elements' first bytes, then their second, etc. */
static void shuffle(const uint8_t *elements, size_t count, size_t width, uint8_t *out) {
    for (size_t byte = 0; byte < width; byte++)
        for (size_t i = 0; i < count; i++)
            *out++ = elements[i * width + byte];
}

/* Leaves `deflated` empty on failure. The last chunk is filled up with zeros. */
static void deflate_chunk(struct compressor *compressor, const struct array *array, uint64_t first,
                          size_t count) {
    struct error *error = compressor->error;
    const size_t size = count * array->width,
                 stored = min_u64(count, array->total - first) * array->width;
    compressor->elements.length = compressor->deflated.length = 0;
    if (launch_must_stop(error) || error->status != STATUS_OK)
        return;
    uint8_t *elements = buffer_extend(&compressor->elements, size);
    uint8_t *shuffled = buffer_room(&compressor->shuffled, size);
    if (!elements || !shuffled) {
        fail_memory(error);
        return;
    }
    errno = EIO;
    if (read_fully_at(compressor->plain, elements, stored, array->offset + first * array->width) !=
        (int64_t)stored) {
        fail_system(error, compressor->plain_path, "read");
        return;
    }
    shuffle(elements, count, array->width, shuffled);
    deflater_append(&compressor->deflater, DEFLATE_ZLIB, (struct slice){shuffled, size},
                    &compressor->deflated);
    (void)buffer_check(&compressor->deflated, error);
}

/* Every rank goes through all turns, whatever has failed. */
static void compress_array(struct compressor *compressor, const struct array *array) {
    const struct world *world = compressor->world;
    struct error *error = compressor->error;
    struct buffer *deflated = &compressor->deflated;
    const size_t count = min_u64(CHUNK_BYTES / array->width, array->total);
    hid_t dataset = world->rank == 0 ? H5Dopen2(compressor->file, array->path, H5P_DEFAULT) : -1;
    for (hsize_t first = 0; first < array->total; first += count) {
        int owner = compressor->turn;
        compressor->turn = (owner + 1) % world->size;
        if (owner == world->rank)
            deflate_chunk(compressor, array, first, count);
        if (owner == world->rank && owner != 0)
            world_exchange(world, 0, buffer_slice(deflated), MPI_PROC_NULL, NULL);
        if (world->rank != 0)
            continue;
        if (owner != 0)
            world_exchange(world, MPI_PROC_NULL, (struct slice){0}, owner, deflated);
        errno = 0;
        if (buffer_check(deflated, error) && error->status == STATUS_OK && deflated->length != 0 &&
            H5Dwrite_chunk(dataset, H5P_DEFAULT, 0, &first, deflated->length, deflated->data) < 0)
            hdf5_fail_writing(compressor->name, error);
    }
    if (world->rank == 0 && H5Dclose(dataset) < 0)
        hdf5_fail_writing(compressor->name, error);
}

bool compress_output(const struct world *world, const struct writer *writer, const char *plain,
                     const struct destination *destination) {
    struct error *error = writer->error;
    struct compressor compressor = {.world = world,
                                    .error = error,
                                    .plain_path = plain,
                                    .name = destination->name,
                                    .file = H5I_INVALID_HID,
                                    .plain = RETRY_ON_EINTR(open(plain, O_RDONLY | O_CLOEXEC))};
    if (compressor.plain < 0)
        fail_system(error, plain, "read");
    if (world->rank == 0 &&
        (compressor.file = hdf5_create(destination->partial, writer, CHUNK_BYTES)) < 0)
        hdf5_fail_writing(destination->name, error);
    bool ready = world_agree(world, error);
    for (int i = 0; ready && i < writer->array_count; i++)
        compress_array(&compressor, &writer->arrays[i]);
    errno = 0;
    if (compressor.file >= 0 && H5Fclose(compressor.file) < 0)
        hdf5_fail_writing(destination->name, error);
    if (compressor.plain >= 0)
        (void)close(compressor.plain);
    deflater_free(&compressor.deflater);
    BUFFERS_FREE(&compressor.elements, &compressor.shuffled, &compressor.deflated);
    return world_agree(world, error);
}

#include "corpus/hdf5/read.h"

#include "base/files.h"
#include "corpus/hdf5/packed.h"
#include "corpus/record/reader.h"

#include <stdlib.h>

enum { BATCH_BYTES = 1 << 20, MOST_VARIABLE_STRINGS = 1024, MOST_VARIABLE_BYTES = 8 << 20 };

static struct slice without_padding(struct slice string, H5T_str_t padding) {
    if (padding == H5T_STR_NULLTERM)
        return slice_before(string, strnlen((const char *)string.data, string.length));
    uint8_t pad = padding == H5T_STR_SPACEPAD ? ' ' : '\0';
    while (string.length != 0 && string.data[string.length - 1] == pad)
        string.length--;
    return string;
}

static bool add_string(struct reading *reading, const struct dataset *dataset, uint64_t index,
                       struct slice string, struct error *error) {
    struct buffer *name = &reading->name;
    buffer_assign(name, slice_of_string(dataset->path));
    if (dataset->rank != 0)
        buffer_printf(name, "[%llu]", (unsigned long long)index);
    reading->report.bytes += string.length;
    return buffer_check(name, error) &&
           window_begin_record(reading->window, buffer_slice(name),
                               RECORD_HAS_NAME | RECORD_HAS_LINES, error) &&
           window_append(reading->window, string, error);
}

/* Memory for strings of variable length, whose sizes show only as they are read. */
struct string_memory {
    struct buffer blocks; /* void * */
    size_t bytes;
    bool refused; /* a batch of several strings has grown too large */
};

static void *allocate_string(size_t size, void *context) {
    struct string_memory *memory = context;
    memory->bytes += size;
    memory->refused |= memory->blocks.length != 0 && memory->bytes > MOST_VARIABLE_BYTES;
    void *block =
        memory->refused || !buffer_room(&memory->blocks, sizeof block) ? NULL : malloc(size);
    if (block)
        BUFFER_PUSH(&memory->blocks, block);
    return block;
}

static void free_strings(struct string_memory *memory) {
    for (size_t i = 0; i < BUFFER_COUNT(&memory->blocks, void *); i++)
        free(BUFFER_ITEMS(&memory->blocks, void *)[i]);
    buffer_free(&memory->blocks);
    *memory = (struct string_memory){0};
}

static bool read_string_batch(struct reading *reading, const struct dataset *dataset,
                              uint64_t first, size_t *count, struct error *error) {
    size_t size = dataset->element_size;
    void *batch = buffer_extend(&reading->block, *count * (size ? size : sizeof(char *)));
    reading->block.length = 0;
    if (!batch)
        return fail_memory(error);
    bool ok = dataset_read(dataset, dataset->type, first, count, batch, error);
    H5T_str_t padding = H5Tget_strpad(dataset->type);
    for (size_t i = 0; ok && i < *count; i++) {
        const char *variable = size ? NULL : ((char **)batch)[i];
        struct slice string =
            size ? without_padding((struct slice){(uint8_t *)batch + i * size, size}, padding)
                 : slice_of_string(variable ? variable : "");
        ok = add_string(reading, dataset, first + i, string, error);
    }
    return ok;
}

/* Strings of unknown length are read in batches that grow while they stay small. */
static bool read_strings(struct reading *reading, struct dataset *dataset, struct error *error) {
    const struct piece *piece = &reading->report.piece;
    struct string_memory memory = {0};
    dataset->transfer = H5Pcreate(H5P_DATASET_XFER);
    bool ok =
        H5Pset_vlen_mem_manager(dataset->transfer, allocate_string, &memory, NULL, NULL) >= 0 ||
        dataset_fail(dataset, error);
    size_t batch = dataset->element_size ? max_u64(BATCH_BYTES / dataset->element_size, 1) : 1;
    for (uint64_t at = piece->begin;
         ok && at < dataset->count && !reading_passes_end(reading, at);) {
        size_t count = min_u64(batch, piece->end - at);
        ok = reading->pulse(reading->pulse_context, error) &&
             read_string_batch(reading, dataset, at, &count, error);
        if (memory.refused) {
            error_clear(error);
            ok = true;
            batch = 1;
        } else {
            at += count;
            if (dataset->element_size == 0 && memory.bytes < BATCH_BYTES)
                batch = min_u64(2 * batch, MOST_VARIABLE_STRINGS);
        }
        free_strings(&memory);
    }
    if (dataset->transfer >= 0)
        (void)H5Pclose(dataset->transfer);
    return ok;
}

static bool read_bytes(struct reading *reading, const struct dataset *dataset,
                       struct error *error) {
    struct stream *stream = hdf5_bytes_stream(dataset, reading, error);
    bool ok = stream && text_read_named(reading, stream, dataset->path, error);
    stream_close(stream);
    return ok;
}

static bool read_dataset(struct reading *reading, const struct unit *unit, struct error *error) {
    struct dataset dataset;
    bool ok = dataset_open(&dataset, reading->hdf5, unit->detail, error) &&
              window_begin_file(reading->window, slice_of_string(unit->path), error);
    if (ok && (dataset.kind == DATASET_OTHER || max_u64(dataset.count, 1) < unit->facts.length))
        ok = fail_input(error, "%s: dataset %s changed during the job", unit->path, unit->detail);
    dataset.count = min_u64(dataset.count, unit->facts.length);
    ok = ok && (dataset.kind == DATASET_BYTES ? read_bytes(reading, &dataset, error)
                                              : read_strings(reading, &dataset, error));
    dataset_close(&dataset);
    return ok;
}

/* For chunks, the only sign that the MPI-IO driver has filled up a short read with zeros. */
static bool check_size(const struct unit *unit, struct error *error) {
    struct stat facts;
    if (stat(unit->path, &facts) == 0 && (uint64_t)facts.st_size < unit->facts.file_size)
        return fail_input(error, "%s: the file shrank during the job", unit->path);
    return true;
}

bool hdf5_read(struct reading *reading, const struct unit *unit, struct error *error) {
    if (!reading->hdf5 || strcmp(reading->hdf5->path, unit->path) != 0) {
        hdf5_file_close(reading->hdf5);
        reading->hdf5 = hdf5_file_open(unit->path, reading->policy, error);
        if (reading->hdf5 && !unit_check_identity(unit, error)) {
            hdf5_file_close(reading->hdf5);
            reading->hdf5 = NULL;
        }
    }
    return reading->hdf5 &&
           (unit->facts.kind == UNIT_PACKED ? packed_read(reading, error)
                                            : read_dataset(reading, unit, error)) &&
           check_size(unit, error);
}

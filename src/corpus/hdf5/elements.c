/* Reads HDF5 datasets whose elements hold strings, in batches. Each string becomes a record. */
#include "corpus/hdf5/layout.h"
#include "corpus/record/reader.h"

#include <stdlib.h>
#include <string.h>

enum { BATCH_BYTES = 1 << 20, MOST_VARIABLE_ELEMENTS = 1024, MOST_VARIABLE_BYTES = 8 << 20 };

/* HDF5 allocates strings of variable length from here. Their sizes show only as they are read, so a
 * batch that grows too large is refused its memory, and is read again one element at a time. */
struct string_memory {
    struct buffer blocks; /* void * */
    size_t bytes;
    bool may_refuse; /* the batch has several elements */
    bool refused;    /* the batch has grown too large */
};

static void *allocate_string(size_t size, void *context) {
    struct string_memory *memory = context;
    memory->bytes += size;
    memory->refused |= memory->may_refuse && memory->bytes > MOST_VARIABLE_BYTES;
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

/* PyTables stores Unicode as sequences of numbers. */
bool elements_type(const struct dataset *dataset, struct text_type *type, struct error *error) {
    bool wide = H5Tget_class(dataset->type) == H5T_VLEN &&
                strcmp(hdf5_label(dataset->id, "PSEUDOATOM").text, "vlunicode") == 0;
    return text_type_make(type, dataset->type, wide) ||
           (type->nodes.failed || type->names.failed ? fail_memory(error)
                                                     : dataset_fail(dataset, error));
}

static bool read_batch(struct reading *reading, const struct dataset *dataset,
                       const struct text_type *type, uint64_t first, size_t *count,
                       struct error *error) {
    uint8_t *batch = buffer_extend(&reading->block, *count * type->size);
    reading->block.length = 0;
    if (!batch)
        return fail_memory(error);
    bool ok = dataset_read(dataset, type->memory, first, count, batch, error);
    for (size_t i = 0; ok && i < *count; i++) {
        buffer_assign(&reading->name, slice_of_string(dataset->path));
        ok = text_type_add_records(type, batch + i * type->size,
                                   dataset->rank != 0 ? first + i : NO_INDEX, reading, error);
    }
    return ok;
}

/* With --dna, strings that look unlike DNA are noted. A table's other fields would mislead. */
static void note_lack_of_bases(struct reading *reading, const struct dataset *dataset) {
    const char *reason = text_lacks_bases(buffer_slice(&reading->sample));
    if (reason && !reading_starts_inside(reading) && H5Tget_class(dataset->type) != H5T_COMPOUND)
        hdf5_add_unsearched(&reading->findings, dataset->file, dataset->path, reason);
}

/* Strings of unknown length are read in batches that grow while they stay small. */
bool elements_read(struct reading *reading, struct dataset *dataset, struct error *error) {
    const struct piece *piece = &reading->report.piece;
    struct string_memory memory = {0};
    struct text_type type;
    reading->sample.length = 0;
    dataset->transfer = H5Pcreate(H5P_DATASET_XFER);
    bool ok =
        elements_type(dataset, &type, error) &&
        (type.size != 0 || fail_input(error, "%s: dataset %s changed during the job",
                                      dataset->file->path, dataset->path)) &&
        (H5Pset_vlen_mem_manager(dataset->transfer, allocate_string, &memory, NULL, NULL) >= 0 ||
         dataset_fail(dataset, error));
    size_t most = max_u64(BATCH_BYTES / max_u64(dataset->element_size, 1), 1);
    size_t batch = type.variable ? 1 : most;
    for (uint64_t at = piece->begin;
         ok && at < dataset->count && !reading_passes_end(reading, at);) {
        size_t count = min_u64(batch, min_u64(piece->end, dataset->count) - at);
        memory.may_refuse = count > 1;
        ok = reading->heartbeat(reading->heartbeat_context, error) &&
             read_batch(reading, dataset, &type, at, &count, error);
        if (memory.refused) {
            error_clear(error);
            ok = true;
            batch = 1;
        } else {
            at += count;
            if (type.variable && memory.bytes < BATCH_BYTES)
                batch = min_u64(2 * batch, min_u64(most, MOST_VARIABLE_ELEMENTS));
        }
        free_strings(&memory);
    }
    if (ok)
        note_lack_of_bases(reading, dataset);
    text_type_free(&type);
    hdf5_release(dataset->transfer);
    return ok;
}

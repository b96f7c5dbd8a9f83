/* Reads HDF5 datasets of 1-byte elements in slabs, which are stretches of consecutive elements.
 * Deflated chunks are fetched as they are stored and inflated by ISA-L, which is several times as
 * fast as the library's zlib. All else goes through dataset_read. */
#include "corpus/hdf5/bytes.h"

#include "corpus/hdf5/blob.h"
#include "corpus/record/reader.h"

#include <isa-l/igzip_lib.h>

struct byte_stream {
    struct stream stream;
    struct slab_reader slabs;
    struct reading *reading;
    uint64_t position;
};

/* The shuffle filter may be present too, as it changes nothing in 1-byte elements. */
static bool is_only_deflated(const struct dataset *dataset) {
    int deflates = 0;
    for (int i = H5Pget_nfilters(dataset->creation); i-- > 0;) {
        unsigned flags;
        size_t value_count = 0;
        H5Z_filter_t filter = H5Pget_filter2(dataset->creation, (unsigned)i, &flags, &value_count,
                                             NULL, 0, NULL, NULL);
        if (filter != H5Z_FILTER_DEFLATE && filter != H5Z_FILTER_SHUFFLE)
            return false;
        deflates += filter == H5Z_FILTER_DEFLATE;
    }
    return deflates == 1 && dataset->chunks_are_rows;
}

static herr_t read_stored_chunk(hid_t dataset, const hsize_t *corner, uint32_t *skipped_filters,
                                void *out, size_t size) {
#if HDF5_READ_CHUNK_TAKES_SIZE
    return H5Dread_chunk(dataset, H5P_DEFAULT, corner, skipped_filters, out, &size);
#else
    (void)size;
    return H5Dread_chunk(dataset, H5P_DEFAULT, corner, skipped_filters, out);
#endif
}

/* Returns false for a chunk that is unwritten, stored without its filter, or damaged. The library
 * then reads it, or says what is wrong. */
static bool inflate_chunk(struct slab_reader *source, uint64_t position) {
    const struct dataset *dataset = source->dataset;
    hsize_t corner[H5S_MAX_RANK] = {0};
    uint64_t row = 1;
    for (int axis = 1; axis < dataset->rank; axis++)
        row *= dataset->dimensions[axis];
    source->start = position - position % dataset->chunk_row;
    corner[0] = source->start / row;
    hsize_t size = 0;
    uint32_t skipped_filters = 0;
    if (H5Dget_chunk_storage_size(dataset->id, corner, &size) < 0 || size == 0 ||
        !buffer_room(&source->stored, size) || !buffer_room(&source->slab, dataset->chunk_row) ||
        read_stored_chunk(dataset->id, corner, &skipped_filters, source->stored.data, size) < 0 ||
        skipped_filters != 0)
        return false;
    struct inflate_state state, *inflater = &state;
    isal_inflate_init(inflater);
    inflater->crc_flag = ISAL_ZLIB;
    inflater->next_in = source->stored.data;
    inflater->avail_in = (uint32_t)size;
    inflater->next_out = source->slab.data;
    inflater->avail_out = (uint32_t)dataset->chunk_row;
    if (isal_inflate_stateless(inflater) != ISAL_DECOMP_OK || inflater->avail_out != 0)
        return false;
    source->slab.length = min_u64(dataset->chunk_row, dataset->count - source->start);
    return true;
}

/* Reads to the end of a row of chunks, or of several small rows, so no chunk is decoded twice. */
static bool load_slab(struct slab_reader *reader, uint64_t position, struct error *error) {
    enum { UNCHUNKED_SLAB = 128 << 10 };
    const struct dataset *dataset = reader->dataset;
    if (!reader->examined)
        reader->deflated = dataset->chunk_row != 0 && is_only_deflated(dataset);
    reader->examined = true;
    reader->slab.length = 0;
    if (reader->deflated && inflate_chunk(reader, position))
        return true;
    uint64_t chunk_row = dataset->chunk_row ? dataset->chunk_row : UNCHUNKED_SLAB;
    uint64_t chunk_rows =
        reader->deflated || !dataset->chunk_row ? 1 : max_u64(DEFAULT_BLOCK_SIZE / chunk_row, 1);
    uint64_t end = (position / chunk_row + chunk_rows) * chunk_row;
    size_t count = min_u64(min_u64(end, dataset->count) - position, LARGEST_SLAB);
    if (!buffer_room(&reader->slab, count))
        return fail_memory(error);
    reader->start = position;
    if (!dataset_read(dataset, dataset->type, position, &count, reader->slab.data, error))
        return false;
    reader->slab.length = count;
    return true;
}

bool slab_reader_at(struct slab_reader *reader, uint64_t position, struct slice *bytes,
                    struct error *error) {
    if (position - reader->start >= reader->slab.length && !load_slab(reader, position, error))
        return false;
    *bytes = slice_from(buffer_slice(&reader->slab), position - reader->start);
    return true;
}

bool slab_reader_note_head(struct slab_reader *reader, struct reading *reading,
                           struct error *error) {
    const struct dataset *dataset = reader->dataset;
    struct slice head;
    if (reading_starts_inside(reading) || dataset->count == 0 ||
        H5Pget_nfilters(dataset->creation) == 0)
        return true;
    if (!slab_reader_at(reader, 0, &head, error))
        return false;
    (void)blob_note_head(&reading->types, head, dataset->file, dataset->path, &reading->findings);
    return true;
}

void slab_reader_free(struct slab_reader *reader) {
    buffer_free(&reader->stored);
    buffer_free(&reader->slab);
}

static size_t produce(struct stream *stream, uint8_t *out, size_t capacity) {
    struct byte_stream *source = (struct byte_stream *)stream;
    const struct dataset *dataset = source->slabs.dataset;
    struct reading *reading = source->reading;
    stream->beyond = reading_passes_end(reading, source->position);
    uint64_t rest = stream->beyond ? min_u64(READ_BEYOND, reading->window->shape.lookahead)
                                   : reading->report.piece.end - source->position;
    size_t length = min_u64(min_u64(capacity, rest), dataset->count - source->position);
    if (length == 0)
        return 0;
    if (dataset->chunk_row == 0) {
        if (!dataset_read(dataset, dataset->type, source->position, &length, out, &stream->fault))
            return 0;
    } else {
        struct slice ready;
        if (!slab_reader_at(&source->slabs, source->position, &ready, &stream->fault))
            return 0;
        length = slice_read(&ready, out, length);
    }
    source->position += length;
    return length;
}

bool bytes_read_as_text(struct reading *reading, const struct dataset *dataset,
                        struct error *error) {
    struct byte_stream *source = stream_create(sizeof *source, dataset->file->path, error);
    if (!source)
        return false;
    source->stream.produce = produce;
    source->slabs.dataset = dataset;
    source->reading = reading;
    source->position = reading->report.piece.begin;
    bool ok = slab_reader_note_head(&source->slabs, reading, error) &&
              text_read_named(reading, &source->stream, dataset->path, error);
    slab_reader_free(&source->slabs);
    stream_close(&source->stream);
    return ok;
}

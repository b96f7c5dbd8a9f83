/* Reads HDF5 arrays of characters in which each row is a record, as netCDF and MATLAB have them. */
#include "base/text.h"
#include "corpus/hdf5/bytes.h"
#include "corpus/hdf5/layout.h"

static void name_row(struct reading *reading, const struct dataset *dataset, uint64_t row) {
    buffer_assign(&reading->name, slice_of_string(dataset->path));
    if (row != NO_INDEX)
        buffer_printf(&reading->name, "[%llu]", (unsigned long long)row);
}

/* A `padded` row loses its trailing NULs, so NULs are held back until another byte follows. */
static bool read_row(struct reading *reading, struct slab_reader *slabs, uint64_t at, uint64_t end,
                     bool padded, struct error *error) {
    for (uint64_t nuls = 0; at < end;) {
        struct slice bytes;
        if (!reading->heartbeat(reading->heartbeat_context, error) ||
            !slab_reader_at(slabs, at, &bytes, error))
            return false;
        bytes = slice_before(bytes, end - at);
        size_t length = bytes.length;
        while (padded && length != 0 && bytes.data[length - 1] == '\0')
            length--;
        for (; length != 0 && nuls != 0; nuls--)
            if (!window_append(reading->window, (struct slice){(const uint8_t *)"", 1}, error))
                return false;
        if (!window_append(reading->window, slice_before(bytes, length), error))
            return false;
        nuls += bytes.length - length;
        at += bytes.length;
        reading->report.bytes += bytes.length;
    }
    return true;
}

bool rows_of_bytes_read(struct reading *reading, const struct dataset *dataset,
                        struct error *error) {
    const uint64_t width = dataset->dimensions[dataset->rank - 1];
    const bool padded = H5Tget_class(dataset->type) == H5T_STRING;
    struct slab_reader slabs = {.dataset = dataset};
    bool ok = padded || slab_reader_note_head(&slabs, reading, error);
    for (uint64_t row = reading->report.piece.begin;
         ok && row * width < dataset->count && !reading_passes_end(reading, row); row++) {
        name_row(reading, dataset, row);
        ok = buffer_check(&reading->name, error) &&
             window_begin_record(reading->window, buffer_slice(&reading->name),
                                 RECORD_HAS_NAME | RECORD_HAS_LINES, error) &&
             read_row(reading, &slabs, row * width, (row + 1) * width, padded, error);
    }
    slab_reader_free(&slabs);
    return ok;
}

static void append_utf16(struct buffer *text, const uint16_t *codes, uint64_t count,
                         uint64_t step) {
    for (uint64_t i = 0; i < count; i++) {
        uint32_t code = codes[i * step], next = i + 1 < count ? codes[(i + 1) * step] : 0;
        if (code >> 10 == 0xD800 >> 10 && next >> 10 == 0xDC00 >> 10) {
            code = 0x10000 + ((code & 0x3FF) << 10 | (next & 0x3FF));
            i++;
        }
        text_append_character(text, code);
    }
}

/* MATLAB stores arrays transposed, so the strings are interleaved and must be read all at once. */
bool matlab_read(struct reading *reading, const struct dataset *dataset, struct error *error) {
    uint64_t rows = dataset->rank > 1 ? dataset->dimensions[dataset->rank - 1] : 1;
    rows = rows == dataset->count ? 1 : rows;
    struct buffer codes = {0}, text = {0};
    size_t count = dataset->count;
    bool ok =
        count == 0 || ((buffer_room(&codes, count * sizeof(uint16_t)) || fail_memory(error)) &&
                       dataset_read(dataset, H5T_NATIVE_UINT16, 0, &count, codes.data, error));
    for (uint64_t row = 0; ok && count != 0 && row < rows; row++) {
        text.length = 0;
        append_utf16(&text, BUFFER_ITEMS(&codes, uint16_t) + row, count / rows, rows);
        name_row(reading, dataset, rows == 1 ? NO_INDEX : row);
        ok = buffer_check(&text, error) && add_text_record(reading, buffer_slice(&text), error);
    }
    buffer_free(&codes);
    buffer_free(&text);
    return ok;
}

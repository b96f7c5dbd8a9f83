/* Reads the HDF5 file that `kmpscan pack` writes. All symbols lie in one array, and further arrays
 * give each record's start, file, kind and name. A piece is an interval of the symbols. */
#include "corpus/hdf5/packed.h"

#include "corpus/hdf5/bytes.h"

#include <string.h>

enum { CACHED_NUMBERS = 4096 };

struct packed_array_spec packed_array_spec(enum packed_array array) {
    static const struct packed_array_spec specs[PACKED_ARRAYS] = {
        {"text", 1},
        {"records/start", 8},
        {"records/file", 8},
        {"records/kind", 1},
        {"records/name_start", 8},
        {"records/names", 1},
        {"files/name_start", 8},
        {"files/names", 1},
    };
    return specs[array];
}

bool packed_is(const struct hdf5_file *file) {
    return strcmp(hdf5_label(file->id, "format").text, PACKED_FORMAT) == 0;
}

bool packed_measure(struct hdf5_file *file, uint64_t *length, uint64_t *chunk,
                    struct error *error) {
    int version = 0;
    if (!hdf5_read_attribute(file->id, "format_version", H5T_NATIVE_INT, &version) ||
        version != PACKED_VERSION)
        return fail_input(error,
                          "%s: this packed file has format version %d, and this kmpscan reads "
                          "version %d; a newer one may have written it",
                          file->path, version, PACKED_VERSION);
    struct dataset text;
    bool ok = dataset_open(&text, file, packed_array_spec(PACKED_TEXT).path, error);
    *length = text.count;
    *chunk = text.chunk;
    dataset_close(&text);
    return ok;
}

bool packed_read_findings(struct hdf5_file *file, struct buffer *findings, struct error *error) {
    if (H5Lexists(file->id, PACKED_FINDINGS, H5P_DEFAULT) <= 0)
        return true;
    struct dataset stored;
    struct buffer bytes = {0};
    bool ok = dataset_open(&stored, file, PACKED_FINDINGS, error) &&
              (buffer_extend(&bytes, stored.count + 1) || fail_memory(error));
    for (size_t at = 0, count; ok && at < stored.count; at += count) {
        count = stored.count - at;
        ok = dataset_read(&stored, H5T_NATIVE_UINT8, at, &count, bytes.data + at, error);
    }
    struct finding finding;
    for (struct slice rest = buffer_slice(&bytes); ok && findings_next(&rest, &finding);)
        findings_add(findings, finding.kind, finding.path, "%s%s",
                     finding.kind == FINDING_BINARY ? "" : "when it was packed: ", finding.reason);
    dataset_close(&stored);
    buffer_free(&bytes);
    return ok;
}

/* This is one of the file's arrays, with the elements last read from it. */
struct cached_array {
    struct dataset dataset;
    size_t width;
    struct slab_reader slabs; /* the cache of an array of bytes */
    uint64_t first;           /* the first index in `cache`, which serves wider numbers */
    struct buffer cache;
};

struct packed {
    struct reading *reading;
    struct error *error;
    struct cached_array arrays[PACKED_ARRAYS];
    uint64_t file; /* the index of the file that the latest record belongs to */
};

struct interval {
    uint64_t start;
    uint64_t end;
};

static bool fail_inconsistent(const struct packed *packed) {
    return fail_input(packed->error, "%s: corrupt packed file: its tables contradict each other",
                      packed->reading->hdf5->path);
}

/* Gives the bytes of the cached elements from `index` on, which are at least one. */
static bool fetch(struct packed *packed, enum packed_array which, uint64_t index,
                  struct slice *elements) {
    struct cached_array *array = &packed->arrays[which];
    if (index >= array->dataset.count)
        return fail_inconsistent(packed);
    if (array->width == 1)
        return array->dataset.of_bytes
                   ? slab_reader_at(&array->slabs, index, elements, packed->error)
                   : fail_inconsistent(packed);
    if (index - array->first >= array->cache.length / array->width) {
        size_t count = min_u64(CACHED_NUMBERS, array->dataset.count - index);
        array->cache.length = 0;
        array->first = index;
        if (!buffer_room(&array->cache, count * array->width))
            return fail_memory(packed->error);
        if (!dataset_read(&array->dataset, H5T_NATIVE_UINT64, index, &count, array->cache.data,
                          packed->error))
            return false;
        array->cache.length = count * array->width;
    }
    *elements = slice_from(buffer_slice(&array->cache), (index - array->first) * array->width);
    return true;
}

static bool fetch_number(struct packed *packed, enum packed_array which, uint64_t index,
                         uint64_t *number) {
    struct slice elements;
    if (!fetch(packed, which, index, &elements))
        return false;
    *number = elements.data[0];
    if (packed->arrays[which].width == sizeof *number)
        memcpy(number, elements.data, sizeof *number);
    return true;
}

/* An item runs to the next one's start, or to the end of the array that it points into. */
static bool fetch_interval(struct packed *packed, enum packed_array starts,
                           enum packed_array target, uint64_t index, struct interval *interval) {
    uint64_t limit = interval->end = packed->arrays[target].dataset.count;
    if (!fetch_number(packed, starts, index, &interval->start) ||
        (index + 1 < packed->arrays[starts].dataset.count &&
         !fetch_number(packed, starts, index + 1, &interval->end)))
        return false;
    return (interval->start <= interval->end && interval->end <= limit) ||
           fail_inconsistent(packed);
}

static bool copy_bytes(struct packed *packed, enum packed_array which, struct interval interval,
                       uint8_t *out) {
    for (uint64_t at = interval.start; at < interval.end;) {
        struct slice bytes;
        if (!fetch(packed, which, at, &bytes))
            return false;
        at += slice_read(&bytes, out + (at - interval.start), interval.end - at);
    }
    return true;
}

/* Reads a name into reading->name. In the enum, an array of names follows that of their starts. */
static bool fetch_name(struct packed *packed, enum packed_array starts, uint64_t index) {
    struct buffer *name = &packed->reading->name;
    struct interval interval;
    if (!fetch_interval(packed, starts, starts + 1, index, &interval))
        return false;
    if (interval.end - interval.start > 2 * (uint64_t)LONGEST_HEADER)
        return fail_inconsistent(packed);
    name->length = 0;
    if (!buffer_extend(name, interval.end - interval.start))
        return fail_memory(packed->error);
    return copy_bytes(packed, starts + 1, interval, name->data);
}

static bool begin_record(struct packed *packed, uint64_t record, bool continued) {
    struct window *window = packed->reading->window;
    const struct buffer *name = &packed->reading->name;
    uint64_t file;
    uint64_t kind;
    if (!fetch_number(packed, PACKED_RECORD_FILE, record, &file) ||
        !fetch_number(packed, PACKED_RECORD_KIND, record, &kind))
        return false;
    if (file != packed->file && !(fetch_name(packed, PACKED_FILE_NAME_START, file) &&
                                  window_begin_file(window, buffer_slice(name), packed->error)))
        return false;
    packed->file = file;
    packed->reading->report.has_fasta |= kind == RECORD_HAS_NAME;
    if (continued)
        return window_continue_record(window, (uint32_t)kind, packed->error);
    return fetch_name(packed, PACKED_RECORD_NAME_START, record) &&
           window_begin_record(window, buffer_slice(name), (uint32_t)kind, packed->error);
}

/* Copies a record's text up to its end or the piece's, whichever comes first. */
static bool read_text(struct packed *packed, struct interval rest) {
    struct reading *reading = packed->reading;
    struct window *window = reading->window;
    while (rest.start < rest.end && rest.start < reading->report.piece.end) {
        struct slice bytes;
        if (!fetch(packed, PACKED_TEXT, rest.start, &bytes))
            return false;
        bool last_at_hand = bytes.length <= rest.end - rest.start;
        bytes = slice_before(bytes, min_u64(rest.end, reading->report.piece.end) - rest.start);
        if (!window_append(window, bytes, packed->error) ||
            (last_at_hand && !reading->heartbeat(reading->heartbeat_context, packed->error)))
            return false;
        reading->report.bytes += bytes.length;
        rest.start += bytes.length;
        (void)reading_passes_end(reading, rest.start);
    }
    reading->report.record_open = rest.start < rest.end;
    rest.end = min_u64(rest.end, rest.start + window->shape.lookahead);
    window->lookahead_length = rest.end - rest.start;
    return copy_bytes(packed, PACKED_TEXT, rest, window->symbols + window->length);
}

/* Finds the first record that begins at `position`, or else the one that holds that position. */
static bool find_record(struct packed *packed, uint64_t position, uint64_t *record) {
    uint64_t count = packed->arrays[PACKED_RECORD_START].dataset.count;
    uint64_t high = count;
    uint64_t start_at_high = UINT64_MAX;
    for (*record = 0; *record < high;) {
        uint64_t middle = *record + (high - *record) / 2;
        uint64_t start;
        if (!fetch_number(packed, PACKED_RECORD_START, middle, &start))
            return false;
        if (start < position) {
            *record = middle + 1;
        } else {
            high = middle;
            start_at_high = start;
        }
    }
    if (start_at_high == position || packed->arrays[PACKED_TEXT].dataset.count == 0)
        return true;
    return (*record)-- != 0 || fail_inconsistent(packed);
}

static bool read_records(struct packed *packed) {
    struct reading *reading = packed->reading;
    const struct piece *piece = &reading->report.piece;
    uint64_t record;
    if (!find_record(packed, piece->begin, &record))
        return false;
    for (; record < packed->arrays[PACKED_RECORD_START].dataset.count; record++) {
        struct interval interval;
        if (!fetch_interval(packed, PACKED_RECORD_START, PACKED_TEXT, record, &interval))
            return false;
        if (interval.start >= piece->end && reading_stops_inside(reading))
            break;
        bool continued = interval.start < piece->begin;
        interval.start = max_u64(interval.start, piece->begin);
        if (!begin_record(packed, record, continued) || !read_text(packed, interval))
            return false;
    }
    return true;
}

bool packed_read(struct reading *reading, struct error *error) {
    struct packed packed = {.reading = reading, .error = error, .file = UINT64_MAX};
    bool ok = true;
    for (enum packed_array array = 0; ok && array < PACKED_ARRAYS; array++) {
        packed.arrays[array].slabs.dataset = &packed.arrays[array].dataset;
        packed.arrays[array].width = packed_array_spec(array).width;
        ok = dataset_open(&packed.arrays[array].dataset, reading->hdf5,
                          packed_array_spec(array).path, error);
    }
    ok = ok && read_records(&packed);
    for (size_t i = 0; i < PACKED_ARRAYS; i++) {
        dataset_close(&packed.arrays[i].dataset);
        buffer_free(&packed.arrays[i].cache);
        slab_reader_free(&packed.arrays[i].slabs);
    }
    return ok;
}

/* Feeds a stream to htslib. Nothing marks the start of a BAM record, so a piece starts at the first
 * offset that looks like one. The piece before finds the same offset, and can verify it. */
#include "corpus/record/alignment_source.h"

#include <errno.h>

/* This is htslib's interface for plugins. It exports the function, but installs no header. */
struct hFILE_backend {
    ssize_t (*read)(hFILE *file, void *out, size_t capacity);
    ssize_t (*write)(hFILE *file, const void *bytes, size_t length);
    off_t (*seek)(hFILE *file, off_t offset, int whence);
    int (*flush)(hFILE *file);
    int (*close)(hFILE *file);
};
hFILE *hfile_init(size_t size, const char *mode, size_t capacity);

struct source_file {
    hFILE file;
    struct alignment_source *source;
};

/* Testing an offset takes a BAM record's fixed fields and its longest possible name. */
enum { FIXED_LENGTH = 36, TESTED_LENGTH = FIXED_LENGTH + 255 };

/* A record that claims 16 MiB or more is not accepted, which rules out most false starts. */
static bool looks_like_record(struct slice bytes) {
    enum { LIMIT = 1 << 24 };
    struct {
        uint32_t length, reference;
        int32_t position;
        uint8_t name_length, quality;
        uint16_t bin, operations, flags;
        uint32_t bases, mate_reference;
        int32_t mate_position, insert;
    } record;
    _Static_assert(sizeof record == FIXED_LENGTH, "the fields lie as in the file");
    slice_take(&bytes, &record, sizeof record);
    uint64_t least = FIXED_LENGTH - 4 + record.name_length + 4 * (uint64_t)record.operations +
                     record.bases + (record.bases + UINT64_C(1)) / 2;
    if (record.length >= LIMIT || record.length < least || record.reference + 1 > LIMIT ||
        record.mate_reference + 1 > LIMIT || record.position < -1 || record.mate_position < -1 ||
        record.name_length < 2 || record.name_length > bytes.length)
        return false;
    size_t printable = 0;
    while (printable + 1 < record.name_length && bytes.data[printable] > ' ' &&
           bytes.data[printable] <= '~')
        printable++;
    return printable + 1 == record.name_length && bytes.data[printable] == '\0';
}

static void read_more(struct alignment_source *source) {
    struct buffer *held = &source->held;
    buffer_consume(held, source->held_given);
    source->offset += source->held_given;
    source->held_given = 0;
    size_t length = source->reading->policy->block_size;
    uint8_t *out = buffer_room(held, length);
    source->ended =
        !buffer_check(held, &source->fault) ||
        !records_read_some(source->reading, source->stream, out, &length, &source->fault) ||
        length == 0;
    if (source->ended)
        return;
    if (source->stream->beyond && source->untested == NOT_FOUND)
        source->untested = source->offset + held->length;
    held->length += length;
}

/* Moves `*at` through the held bytes, until a record seems to start there or too few are left. */
static bool find_record(const struct alignment_source *source, uint64_t *at) {
    for (;; ++*at) {
        struct slice rest = slice_from(buffer_slice(&source->held), *at - source->offset);
        if (rest.length < (source->ended ? FIXED_LENGTH : TESTED_LENGTH))
            return false;
        if (looks_like_record(rest))
            return true;
    }
}

/* Returns the bytes that htslib may have. One beyond the piece must have been tested first. */
static struct slice deliverable(struct alignment_source *source) {
    struct slice held = buffer_slice(&source->held);
    if (source->untested != NOT_FOUND && source->next_start == NOT_FOUND) {
        if (find_record(source, &source->untested))
            source->next_start = source->untested;
        else if (!source->ended)
            held = slice_before(held, source->untested - source->offset);
    }
    return slice_from(held, source->held_given);
}

static ssize_t give(hFILE *file, void *out, size_t capacity) {
    struct alignment_source *source = ((struct source_file *)file)->source;
    struct slice ready;
    while ((ready = deliverable(source)).length == 0 && !source->ended)
        read_more(source);
    size_t length = slice_read(&ready, out, capacity);
    source->held_given += length;
    return (ssize_t)length;
}

/* Replaces all that precedes the piece's first record by an empty BAM header. */
static void skip_to_record(struct alignment_source *source) {
    static const char empty_header[] = "BAM\1\0\0\0\0\0\0\0\0";
    const size_t header_length = sizeof empty_header - 1;
    uint64_t at = 0;
    bool found;
    while (!(found = find_record(source, &at)) && !source->ended && at < source->untested) {
        source->held_given = at - source->offset;
        read_more(source);
    }
    struct buffer given = {0};
    buffer_append(&given, empty_header, header_length);
    if (!found || at >= source->untested) {
        source->ended = true;
        source->untested = NOT_FOUND;
    } else {
        struct slice rest = slice_from(buffer_slice(&source->held), at - source->offset);
        buffer_append(&given, rest.data, rest.length);
    }
    if (source->untested != NOT_FOUND)
        source->untested = source->untested - at + header_length;
    buffer_check(&given, &source->fault);
    buffer_free(&source->held);
    source->held = given;
    source->offset = source->held_given = 0;
}

static off_t refuse_seek(hFILE *file, off_t offset, int whence) {
    (void)file, (void)offset, (void)whence;
    errno = ESPIPE;
    return -1;
}

static int close_nothing(hFILE *file) {
    (void)file;
    return 0;
}

hFILE *alignment_source_open(struct alignment_source *source) {
    static const struct hFILE_backend backend = {
        .read = give, .seek = refuse_seek, .close = close_nothing};
    source->untested = source->next_start = NOT_FOUND;
    if (reading_starts_inside(source->reading))
        skip_to_record(source);
    struct source_file *file = (struct source_file *)hfile_init(sizeof *file, "r", 0);
    if (!file)
        return NULL;
    file->file.backend = &backend;
    file->source = source;
    return &file->file;
}

/* Reads UCSC's 2bit, in either byte order and with 32-bit or 64-bit offsets (versions 0 and 1).
 *
 *     header   magic, version, number of records, 0
 *     index    for each record: the name's length in one byte, the name, the record's offset
 *     record   number of bases; N blocks; lower-case blocks; 0; the bases, four to a byte
 *     blocks   their number, all starts, all lengths
 *
 * Records are read in the order of their offsets. A piece reads the index, and then the bases whose
 * bytes it holds. A stream that cannot seek is only ever read forwards. */
#include "corpus/record/reader.h"

#include <stdlib.h>
#include <string.h>

enum { MAGIC = 0x1A412743, WORD = 4, CHUNK = 16 << 10 };

struct index_entry {
    uint64_t offset;
    size_t name_at, name_length;
};

struct block {
    uint32_t start, length;
};

struct blocks {
    struct buffer items; /* struct block, by start */
    size_t next;         /* the first block that may cover bases still to come */
};

struct twobit {
    struct reading *reading;
    struct stream *stream;
    struct error *error;
    bool big_endian;
    uint64_t offset;     /* the offset of the next byte to take */
    struct slice ready;  /* the buffered bytes from that offset on */
    uint64_t streamed;   /* how far the stream has been read */
    uint64_t begin, end; /* the bytes that this piece owns */
    struct buffer entries, names;
    struct blocks unknown_bases, lower_case;
    uint8_t chunk[CHUNK];
};

bool looks_like_twobit(struct slice head) {
    return slice_little_endian(head, 0, WORD) == MAGIC || slice_big_endian(head, 0, WORD) == MAGIC;
}

bool twobit_can_start_anywhere(struct stream *stream, struct slice head) {
    return stream->seekable && looks_like_twobit(head);
}

static bool fail_corrupt(const struct twobit *file, const char *cause) {
    return fail_input(file->error, "%s: truncated or corrupt 2bit data: %s", file->stream->name,
                      cause);
}

/* Makes at least one byte ready. */
static bool refill(struct twobit *file) {
    struct seekable *stored = file->stream->seekable;
    struct reading *reading = file->reading;
    while (file->ready.length == 0) {
        size_t length = min_u64(CHUNK, reading->policy->block_size);
        if (!(stored ? reading->heartbeat(reading->heartbeat_context, file->error) &&
                           stored->read_at(stored, file->offset, file->chunk, &length, file->error)
                     : records_read_some(reading, file->stream, file->chunk, &length, file->error)))
            return false;
        if (length == 0)
            return fail_corrupt(file, "it ends early");
        file->ready = slice_from((struct slice){file->chunk, length},
                                 stored ? 0 : file->offset - file->streamed);
        file->streamed += length;
    }
    return true;
}

static bool move_to(struct twobit *file, uint64_t offset) {
    if (offset < file->offset)
        return fail_corrupt(file, "its records overlap");
    file->ready = slice_from(file->ready, offset - file->offset);
    file->offset = offset;
    return true;
}

static bool take(struct twobit *file, uint8_t *out, size_t length) {
    for (size_t done = 0, part; done < length; done += part, file->offset += part) {
        if (!refill(file))
            return false;
        part = slice_read(&file->ready, out + done, length - done);
    }
    return true;
}

static bool take_number(struct twobit *file, size_t width, uint64_t *number) {
    uint8_t bytes[sizeof *number] = {0};
    bool ok = take(file, bytes, width);
    *number = (file->big_endian ? slice_big_endian
                                : slice_little_endian)((struct slice){bytes, width}, 0, width);
    return ok;
}

static int by_offset(const void *left, const void *right) {
    const struct index_entry *a = left, *b = right;
    return (a->offset > b->offset) - (a->offset < b->offset);
}

static bool read_index(struct twobit *file) {
    uint64_t magic, version, count;
    if (!take_number(file, WORD, &magic))
        return false;
    file->big_endian = magic != MAGIC;
    if (file->big_endian && __builtin_bswap32((uint32_t)magic) != MAGIC)
        return fail_input(file->error, "%s: not 2bit: it lacks the signature", file->stream->name);
    if (!take_number(file, WORD, &version) || !take_number(file, WORD, &count) ||
        !take_number(file, WORD, &magic))
        return false;
    if (version > 1)
        return fail_corrupt(file, "its version is neither 0 nor 1");
    for (uint64_t i = 0; i < count; i++) {
        uint8_t name[UINT8_MAX];
        struct index_entry entry = {.name_at = file->names.length};
        uint64_t length;
        if (!take_number(file, 1, &length) || !take(file, name, length) ||
            !take_number(file, (size_t)WORD << version, &entry.offset))
            return false;
        if (entry.offset < file->offset || entry.offset > INT64_MAX)
            return fail_corrupt(file, "a record's offset is not valid");
        buffer_append(&file->names, name, entry.name_length = length);
        BUFFER_PUSH(&file->entries, entry);
    }
    if (!buffer_check(&file->names, file->error) || !buffer_check(&file->entries, file->error))
        return false;
    if (count != 0)
        qsort(file->entries.data, count, sizeof(struct index_entry), by_offset);
    return true;
}

static int by_start(const void *left, const void *right) {
    const struct block *a = left, *b = right;
    return (a->start > b->start) - (a->start < b->start);
}

static bool read_blocks(struct twobit *file, uint64_t bases, struct blocks *blocks) {
    uint64_t count, value;
    blocks->items.length = blocks->next = 0;
    if (!take_number(file, WORD, &count))
        return false;
    if (count > bases)
        return fail_corrupt(file, "a record has more blocks than bases");
    for (uint64_t i = 0; i < count; i++) {
        if (!take_number(file, WORD, &value))
            return false;
        struct block block = {.start = (uint32_t)value};
        BUFFER_PUSH(&blocks->items, block);
    }
    if (!buffer_check(&blocks->items, file->error))
        return false;
    struct block *items = BUFFER_ITEMS(&blocks->items, struct block);
    for (uint64_t i = 0; i < count; i++) {
        if (!take_number(file, WORD, &value))
            return false;
        if (items[i].start + value > bases)
            return fail_corrupt(file, "a block lies outside its record");
        items[i].length = (uint32_t)value;
    }
    if (count != 0)
        qsort(items, count, sizeof *items, by_start);
    return true;
}

/* Masks the `count` letters from base `first` on: one in a block becomes (letter & kept) | set. */
static void apply_blocks(struct blocks *blocks, uint64_t first, uint8_t *letters, size_t count,
                         uint8_t kept, uint8_t set) {
    const struct block *items = BUFFER_ITEMS(&blocks->items, struct block);
    size_t total = BUFFER_COUNT(&blocks->items, struct block);
    for (size_t i = blocks->next; i < total && items[i].start < first + count; i++) {
        uint64_t end = (uint64_t)items[i].start + items[i].length;
        blocks->next += i == blocks->next && end <= first + count;
        for (uint64_t at = minus_u64(items[i].start, first),
                      to = min_u64(minus_u64(end, first), count);
             at < to; at++)
            letters[at] = (letters[at] & kept) | set;
    }
}

#define FOUR(prefix) prefix "T" prefix "C" prefix "A" prefix "G"
#define SIXTEEN(prefix) FOUR(prefix "T") FOUR(prefix "C") FOUR(prefix "A") FOUR(prefix "G")
#define SIXTY_FOUR(prefix)                                                                         \
    SIXTEEN(prefix "T") SIXTEEN(prefix "C") SIXTEEN(prefix "A") SIXTEEN(prefix "G")

/* Reads from the current offset up to `stop`, in a record whose bases begin at byte `start`. */
static bool read_bases(struct twobit *file, uint64_t bases, uint64_t start, uint64_t stop) {
    static const char letters_of[] =
        SIXTY_FOUR("T") SIXTY_FOUR("C") SIXTY_FOUR("A") SIXTY_FOUR("G");
    struct reading *reading = file->reading;
    uint8_t letters[4 * CHUNK];
    while (file->offset < min_u64(stop, file->end)) {
        if (!refill(file))
            return false;
        struct slice packed = slice_before(file->ready, min_u64(stop, file->end) - file->offset);
        for (size_t i = 0; i < packed.length; i++)
            memcpy(letters + 4 * i, letters_of + 4 * (size_t)packed.data[i], 4);
        uint64_t first = 4 * (file->offset - start);
        size_t count = min_u64(4 * packed.length, bases - first);
        apply_blocks(&file->unknown_bases, first, letters, count, 0, 'N');
        apply_blocks(&file->lower_case, first, letters, count, UINT8_MAX, 'a' - 'A');
        if (!window_append(reading->window, (struct slice){letters, count}, file->error) ||
            !move_to(file, file->offset + packed.length))
            return false;
        if (reading->may_cut && reading_passes_end(reading, file->offset) &&
            reading_stops_inside(reading))
            file->end = reading->report.piece.end;
    }
    return true;
}

/* A record is begun by the piece that holds its first byte. */
static bool read_record(struct twobit *file, const struct index_entry *entry) {
    struct window *window = file->reading->window;
    uint64_t bases;
    if (!move_to(file, entry->offset) || !take_number(file, WORD, &bases) ||
        !read_blocks(file, bases, &file->unknown_bases) ||
        !read_blocks(file, bases, &file->lower_case))
        return false;
    uint64_t start = file->offset + WORD, stop = start + (bases + 3) / 4;
    if (stop <= file->begin)
        return move_to(file, stop);
    struct slice name =
        slice_before(slice_from(buffer_slice(&file->names), entry->name_at), entry->name_length);
    if (!(entry->offset < file->begin
              ? window_continue_record(window, RECORD_HAS_NAME, file->error)
              : window_begin_record(window, name, RECORD_HAS_NAME, file->error)) ||
        !move_to(file, max_u64(start, file->begin)) || !read_bases(file, bases, start, stop))
        return false;
    file->reading->report.record_open = stop > file->end;
    return move_to(file, stop);
}

static bool read_records(struct twobit *file) {
    const struct index_entry *entries = BUFFER_ITEMS(&file->entries, struct index_entry);
    size_t count = BUFFER_COUNT(&file->entries, struct index_entry);
    for (size_t i = 0; i < count && entries[i].offset < file->end; i++)
        if ((i + 1 == count || entries[i + 1].offset >= file->begin) &&
            !read_record(file, &entries[i]))
            return false;
    return true;
}

bool twobit_read(struct reading *reading, struct stream *stream, struct error *error) {
    const struct piece *piece = &reading->report.piece;
    struct twobit file = {.reading = reading,
                          .stream = stream,
                          .error = error,
                          .begin = piece->begin,
                          .end = reading_stops_inside(reading) ? piece->end : UINT64_MAX};
    reading->report.has_fasta = true;
    bool ok = read_index(&file) && read_records(&file);
    if (stream->seekable)
        reading->report.bytes += piece->end - piece->begin;
    for (size_t length = CHUNK; ok && !stream->seekable && length != 0;)
        ok = records_read_some(reading, stream, file.chunk, &length, error);
    buffer_free(&file.entries);
    buffer_free(&file.names);
    buffer_free(&file.unknown_bases.items);
    buffer_free(&file.lower_case.items);
    return ok;
}

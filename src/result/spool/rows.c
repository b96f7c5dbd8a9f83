/* A spool of rows is a sequence of items. Each is a tag and its values. Numbers are little-endian
 * base 128 (LEB128), and bytes follow their length. A row's tag is TAG_FIRST_NEEDLE plus its
 * needle, and its values are its distance from the row before and the fields that the last header
 * named. Checkpoints hold this encoding: new tags and fields may be added, but any other change
 * needs a new checkpoint version. */
#include "result/spool/rows.h"

enum tag {
    TAG_HEADER,
    TAG_FILE,
    TAG_RECORD,
    TAG_RECORD_START,
    TAG_BASE,
    TAG_COUNT,
    TAG_READ_COUNTS,
    TAG_SYMBOLS,
    TAG_TEXT,
    TAG_CORPUS,
    TAG_PLAIN_ROWS = 31,
    TAG_FIRST_NEEDLE,
};

enum { MOST_NUMBERS = 3, LONGEST_NUMBER = 10 };

/* An item that holds no rows has so many numbers after its tag, and perhaps bytes. */
static const struct {
    unsigned numbers;
    bool has_bytes;
} layouts[] = {
    [TAG_HEADER] = {2, false},      [TAG_FILE] = {0, true},    [TAG_RECORD] = {1, true},
    [TAG_RECORD_START] = {2, true}, [TAG_BASE] = {2, false},   [TAG_COUNT] = {2, false},
    [TAG_READ_COUNTS] = {3, false}, [TAG_SYMBOLS] = {0, true}, [TAG_TEXT] = {3, true},
    [TAG_CORPUS] = {0, true},
};

struct item {
    uint64_t numbers[MOST_NUMBERS];
    struct slice bytes;
};

/* Whether a number takes one byte or two is unpredictable, so that choice has no branch. */
ALWAYS_INLINE void put_number(struct buffer *out, uint64_t number) {
    uint8_t *at = buffer_room(out, LONGEST_NUMBER);
    if (!at)
        return;
    for (; number >> 14 != 0; number >>= 7)
        *at++ = (uint8_t)(number | 128);
    uint64_t second = (number + 0x3F80) >> 14;
    at[0] = (uint8_t)(number | second << 7);
    at[1] = (uint8_t)(number >> 7);
    out->length = (size_t)(at + 1 + second - out->data);
}

static void put_bytes(struct buffer *out, struct slice bytes) {
    put_number(out, bytes.length);
    buffer_append(out, bytes.data, bytes.length);
}

ALWAYS_INLINE void put_item(struct row_writer *writer, enum tag tag, struct item item) {
    struct buffer *out = &writer->spool->pending;
    put_number(out, tag);
    for (unsigned i = 0; i < layouts[tag].numbers; i++)
        put_number(out, item.numbers[i]);
    if (layouts[tag].has_bytes)
        put_bytes(out, item.bytes);
}

void rows_write_corpus(struct row_writer *writer, struct slice name) {
    put_item(writer, TAG_CORPUS, (struct item){.bytes = name});
}

void rows_write_file(struct row_writer *writer, struct slice name) {
    put_item(writer, TAG_FILE, (struct item){.bytes = name});
    writer->has_header = false;
}

void rows_write_record(struct row_writer *writer, struct slice name, uint32_t kind) {
    put_item(writer, TAG_RECORD, (struct item){{kind}, name});
    writer->previous_start = 0;
}

void rows_write_record_start(struct row_writer *writer, struct slice name, uint32_t kind,
                             uint64_t unit) {
    put_item(writer, TAG_RECORD_START, (struct item){{kind, unit}, name});
    writer->previous_start = 0;
}

void rows_write_base(struct row_writer *writer, uint64_t symbols, uint64_t lines) {
    put_item(writer, TAG_BASE, (struct item){.numbers = {symbols, lines}});
    writer->previous_start = 0;
}

static void put_header_if_new(struct row_writer *writer, bool passed_record_rules) {
    if (!writer->has_header || writer->passed_record_rules != passed_record_rules)
        put_item(writer, TAG_HEADER,
                 (struct item){.numbers = {writer->fields, passed_record_rules}});
    writer->has_header = true;
    writer->passed_record_rules = passed_record_rules;
}

#define PUT_NUMBER(id, type, member)                                                               \
    if (fields & FIELD_##id)                                                                       \
        put_number(out, row->member);
#define PUT_BYTES(id, member)                                                                      \
    if (fields & FIELD_##id)                                                                       \
        put_bytes(out, row->member);

void rows_write(struct row_writer *writer, const struct row *row, bool passed_record_rules) {
    struct buffer *out = &writer->spool->pending;
    const unsigned fields = writer->fields;
    put_header_if_new(writer, passed_record_rules);
    put_number(out, (uint64_t)TAG_FIRST_NEEDLE + row->needle);
    put_number(out, row->start - writer->previous_start);
    writer->previous_start = row->start;
    FOR_EACH_FIELD(PUT_NUMBER, PUT_BYTES)
}

static unsigned bit_length(uint64_t number) {
    return 64 - (unsigned)__builtin_clzll(number | 1);
}

/* The values are the first row's distance from the row before, the width of a needle in bits, the
 * width of a row in bytes, the number of rows, and the rows. Each row has its needle in its low
 * bits, and its distance from the row before in the others. */
void rows_write_plain(struct row_writer *writer, uint64_t position, const struct plain_row *rows,
                      size_t count) {
    uint32_t needles = rows[0].needle;
    uint32_t distances = 0;
    for (size_t i = 1; i < count; i++) {
        needles |= rows[i].needle;
        distances |= rows[i].start - rows[i - 1].start;
    }
    const unsigned needle_bits = bit_length(needles);
    const size_t width = (needle_bits + bit_length(distances) + 7) / 8;
    struct buffer *out = &writer->spool->pending;
    put_header_if_new(writer, true);
    put_number(out, TAG_PLAIN_ROWS);
    put_number(out, position + rows[0].start - writer->previous_start);
    put_number(out, needle_bits);
    put_number(out, width);
    put_number(out, count);
    writer->previous_start = position + rows[count - 1].start;
    uint8_t *at = buffer_room(out, count * width + sizeof(uint64_t));
    if (!at)
        return;
    out->length += count * width;
    uint32_t previous = rows[0].start;
    for (size_t i = 0; i < count; i++, at += width) {
        struct plain_row row = rows[i];
        uint64_t word = (uint64_t)(row.start - previous) << needle_bits | row.needle;
        memcpy(at, &word, sizeof word);
        previous = row.start;
    }
}

void rows_write_count(struct row_writer *writer, uint32_t pattern, uint64_t count) {
    put_item(writer, TAG_COUNT, (struct item){.numbers = {pattern, count}});
}

void rows_write_read_counts(struct row_writer *writer, const uint64_t reads[READ_COUNTS]) {
    put_item(writer, TAG_READ_COUNTS, (struct item){.numbers = {reads[0], reads[1], reads[2]}});
}

void rows_write_symbols(struct row_writer *writer, struct slice symbols) {
    put_item(writer, TAG_SYMBOLS, (struct item){.bytes = symbols});
}

void rows_write_text(struct row_writer *writer, const struct kept_text *text) {
    put_item(
        writer, TAG_TEXT,
        (struct item){{text->line, text->last_line - text->line, text->is_qualities}, text->bytes});
}

struct cursor {
    const uint8_t *at;
    const uint8_t *end;
    bool incomplete; /* the item is invalid, or goes on past the bytes that have been read */
};

/* A number of up to three bytes is decoded from one load, without a loop. */
ALWAYS_INLINE uint64_t take_number(struct cursor *cursor) {
    uint64_t number = 0;
    uint32_t word;
    if (cursor->end - cursor->at >= (ptrdiff_t)sizeof word) {
        memcpy(&word, cursor->at, sizeof word);
        if ((~word & 0x808080) != 0) {
            unsigned bits = (unsigned)__builtin_ctz(~word & 0x808080) + 1;
            word &= (1U << bits) - 1;
            cursor->at += bits / 8;
            return (word & 0x7F) | (word >> 1 & 0x3F80) | (word >> 2 & 0x1FC000);
        }
    }
    for (unsigned shift = 0; cursor->at != cursor->end && shift < 64; shift += 7) {
        uint8_t byte = *cursor->at++;
        number |= (uint64_t)(byte & 127) << shift;
        if (byte < 128)
            return number;
    }
    cursor->incomplete = true;
    return 0;
}

ALWAYS_INLINE struct slice take_bytes(struct cursor *cursor) {
    const uint64_t length = take_number(cursor);
    cursor->incomplete |= length > (size_t)(cursor->end - cursor->at);
    if (cursor->incomplete)
        return (struct slice){0};
    cursor->at += length;
    return (struct slice){cursor->at - length, length};
}

#define TAKE_NUMBER(id, type, member)                                                              \
    row->member = fields & FIELD_##id ? (type)take_number(&cursor) : 0;
#define TAKE_BYTES(id, member)                                                                     \
    row->member = fields & FIELD_##id ? take_bytes(&cursor) : (struct slice){0};

/* Takes rows until the batch is full, another kind of item comes, or the bytes run out. */
static void take_rows(struct row_reader *reader, struct cursor *done, struct batch *batch) {
    const unsigned fields = reader->fields;
    const bool has_lines = reader->kind & RECORD_HAS_LINES && fields & FIELD_LINE;
    uint64_t start = reader->previous_start;
    size_t count = 0;
    for (struct cursor cursor = *done; count < ROWS_IN_BATCH; done->at = cursor.at) {
        uint64_t needle = take_number(&cursor) - TAG_FIRST_NEEDLE;
        if (needle >= reader->needles->count)
            break;
        struct row *row = &batch->rows[count];
        row->needle = (uint32_t)needle;
        row->start = start + take_number(&cursor);
        FOR_EACH_FIELD(TAKE_NUMBER, TAKE_BYTES)
        if (cursor.incomplete)
            break;
        if (!(fields & FIELD_LENGTH))
            row->length = reader->needles->items[needle].length;
        row->line = has_lines ? reader->base_lines + row->line : 0;
        start = row->start;
        count++;
    }
    reader->previous_start = start;
    batch->count = count;
    batch->kind = count != 0 ? BATCH_ROWS : BATCH_END;
}

/* GCC clears a whole row with a string instruction, which takes three times as long as these. */
#define CLEAR_NUMBER(id, type, member) row->member = 0;
#define CLEAR_BYTES(id, member) row->member = (struct slice){0};

/* Reads what rows_write_plain wrote. The reader stays as it is if the item is incomplete. */
static void take_plain_rows(struct row_reader *reader, struct cursor *cursor, struct batch *batch) {
    cursor->at++;
    uint64_t start = reader->previous_start + take_number(cursor);
    const uint64_t needle_bits = take_number(cursor);
    const uint64_t width = take_number(cursor);
    const uint64_t count = take_number(cursor);
    cursor->incomplete |= needle_bits > 32 || width - 1 >= sizeof(uint64_t) ||
                          count - 1 >= ROWS_IN_BATCH ||
                          count * width > (size_t)(cursor->end - cursor->at);
    if (cursor->incomplete)
        return;
    const struct needles needles = *reader->needles;
    const uint64_t row_mask = UINT64_MAX >> (64 - 8 * width);
    const uint64_t needle_mask = (UINT64_C(1) << needle_bits) - 1;
    const uint8_t *at = cursor->at;
    for (struct row *row = batch->rows; row < batch->rows + count; row++, at += width) {
        uint64_t word;
        memcpy(&word, at, sizeof word);
        word &= row_mask;
        uint32_t needle = (uint32_t)(word & needle_mask);
        if (needle >= needles.count) {
            cursor->incomplete = true;
            return;
        }
        start += word >> needle_bits;
        FOR_EACH_FIELD(CLEAR_NUMBER, CLEAR_BYTES)
        row->start = start;
        row->needle = needle;
        row->length = needles.items[needle].length;
    }
    cursor->at = at;
    reader->previous_start = start;
    batch->count = count;
    batch->kind = BATCH_ROWS;
}

/* Reads any other item, if it is complete. One that only changes the reader gives no batch. */
static void take_item(struct row_reader *reader, struct cursor *cursor, struct batch *batch) {
    const uint64_t tag = take_number(cursor);
    uint64_t numbers[MOST_NUMBERS] = {0};
    cursor->incomplete |= tag >= COUNT_OF(layouts);
    for (unsigned i = 0; !cursor->incomplete && i < layouts[tag].numbers; i++)
        numbers[i] = take_number(cursor);
    const struct slice bytes =
        !cursor->incomplete && layouts[tag].has_bytes ? take_bytes(cursor) : (struct slice){0};
    cursor->incomplete |= tag == TAG_HEADER && numbers[0] >> FIELD_KINDS != 0;
    if (cursor->incomplete)
        return;
    if (tag == TAG_HEADER) {
        reader->fields = (unsigned)numbers[0];
        reader->passed_record_rules = numbers[1];
    } else if (tag == TAG_FILE || tag == TAG_CORPUS) {
        buffer_assign(tag == TAG_FILE ? &reader->file : &reader->corpus, bytes);
    } else if (tag == TAG_RECORD || tag == TAG_RECORD_START) {
        buffer_assign(&reader->record, bytes);
        reader->kind = (uint32_t)numbers[0];
        reader->previous_start = reader->base_lines = 0;
        batch->kind = tag == TAG_RECORD ? BATCH_RECORD : BATCH_RECORD_START;
        batch->unit = numbers[1];
    } else if (tag == TAG_BASE) {
        reader->previous_start = numbers[0];
        reader->base_lines = numbers[1];
    } else if (tag == TAG_TEXT) {
        const uint64_t line = reader->base_lines + numbers[0];
        batch->kind = BATCH_TEXT;
        batch->text = (struct kept_text){line, line + numbers[1], numbers[2], bytes};
    } else if (tag == TAG_READ_COUNTS) {
        batch->kind = BATCH_READ_COUNTS;
        memcpy(batch->reads, numbers, sizeof batch->reads);
    } else {
        batch->kind = tag == TAG_COUNT ? BATCH_COUNT : BATCH_SYMBOLS;
        batch->pattern = (uint32_t)numbers[0];
        batch->count = numbers[1];
        batch->symbols = bytes;
    }
}

/* Returns false if more bytes are needed. */
static bool take_next(struct row_reader *reader, struct batch *batch) {
    struct slice *ready = &reader->spool.ready;
    if (ready->length == 0)
        return false;
    struct cursor cursor = {ready->data, ready->data + ready->length, false};
    if (ready->data[0] >= TAG_FIRST_NEEDLE)
        take_rows(reader, &cursor, batch);
    else if (ready->data[0] == TAG_PLAIN_ROWS)
        take_plain_rows(reader, &cursor, batch);
    else
        take_item(reader, &cursor, batch);
    size_t used = cursor.incomplete ? 0 : (size_t)(cursor.at - ready->data);
    *ready = slice_from(*ready, used);
    return used != 0;
}

bool rows_read(struct row_reader *reader, struct batch *batch, struct error *error) {
    struct spool_reader *spool = &reader->spool;
    for (batch->kind = BATCH_END; batch->kind == BATCH_END;) {
        if (spool_reader_left(spool) == 0) {
            if (reader->next_extent == BUFFER_COUNT(reader->extents, struct extent))
                break;
            spool->rest = BUFFER_ITEMS(reader->extents, struct extent)[reader->next_extent++];
        } else if (!take_next(reader, batch) && !spool_reader_more(spool, error)) {
            return false;
        }
    }
    batch->origin = rows_origin(reader);
    return buffer_check(&reader->file, error) && buffer_check(&reader->record, error) &&
           buffer_check(&reader->corpus, error);
}

void row_reader_free(struct row_reader *reader) {
    BUFFERS_FREE(&reader->spool.store, &reader->file, &reader->record, &reader->corpus);
}

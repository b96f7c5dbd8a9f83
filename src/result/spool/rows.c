/* An entry is a tag and its values, all as little-endian base-128 numbers; bytes follow their
 * length. Checkpoints hold this encoding, so a change needs a new checkpoint version. */
#include "result/spool/rows.h"

#include "pattern/nucleotide.h"

#include <string.h>

enum tag {
    TAG_FILE,
    TAG_RECORD,
    TAG_BASE,
    TAG_COUNT,
    TAG_SYMBOLS,
    TAG_PLAIN_ROWS,
    TAG_OPENING,
    TAG_TEXT
};

/* The number before a line's text has its length, and above that the row's other facts about it,
 * which checkpoints of version 1 lack. */
enum { TEXT_IS_CUT = 2 * LINE_TEXT_LIMIT, TEXT_HIT_UNIT = 2 * TEXT_IS_CUT };

unsigned row_fields_for(const struct result_spec *spec, const struct needles *needles) {
    const struct rules *rules = &needles->rules;
    unsigned fields = (rules->min_prefix || needles->ranges ? FIELD_LENGTH : 0) |
                      (rules->mismatches ? FIELD_MISMATCHES : 0);
    for (uint32_t i = 0; i < spec->columns.count && !spec->count_only; i++)
        fields |= column_specs[spec->columns.items[i]].fields;
    return spec->extraction.wanted ? FIELD_LINE : fields;
}

static void put_number(struct buffer *out, uint64_t number) {
    uint8_t *at = buffer_room(out, LONGEST_ROW_NUMBER);
    if (at)
        out->length += (size_t)(rows_put_number(at, number) - at);
}

static void put_bytes(struct buffer *out, struct slice bytes) {
    put_number(out, bytes.length);
    buffer_append(out, bytes.data, bytes.length);
}

void rows_write_file(struct row_writer *writer, struct slice name) {
    put_number(&writer->spool->pending, TAG_FILE);
    put_bytes(&writer->spool->pending, name);
}

void rows_write_record(struct row_writer *writer, struct slice name, uint32_t kind) {
    put_number(&writer->spool->pending, TAG_RECORD);
    put_number(&writer->spool->pending, kind);
    put_bytes(&writer->spool->pending, name);
    writer->previous_start = 0;
}

void rows_write_base(struct row_writer *writer, uint64_t symbols, uint64_t lines) {
    put_number(&writer->spool->pending, TAG_BASE);
    put_number(&writer->spool->pending, symbols);
    put_number(&writer->spool->pending, lines);
    writer->previous_start = 0;
}

static void put_site(struct buffer *out, struct slice matched, bool minus) {
    uint8_t *site = buffer_extend(out, matched.length);
    for (size_t i = 0; site && i < matched.length; i++)
        site[i] = minus ? nucleotide_complement_letter(matched.data[matched.length - 1 - i])
                        : matched.data[i];
}

void rows_write_fields(struct row_writer *writer, const struct row *row, bool minus) {
    struct buffer *out = &writer->spool->pending;
    if (writer->fields & FIELD_LENGTH)
        put_number(out, row->length);
    if (writer->fields & FIELD_MISMATCHES)
        put_number(out, row->mismatches);
    if (writer->fields & FIELD_LINE)
        put_number(out, row->line);
    if (writer->fields & FIELD_COUNT)
        put_number(out, row->count);
    if (writer->fields & FIELD_MATCHED)
        put_bytes(out, row->matched);
    if (writer->fields & FIELD_SITE)
        put_site(out, row->matched, minus);
    if (writer->fields & FIELD_TEXT) {
        put_number(out, row->text.length + (row->text_is_cut ? TEXT_IS_CUT : 0) +
                            (uint64_t)row->text_hit * TEXT_HIT_UNIT);
        buffer_append(out, row->text.data, row->text.length);
    }
}

static unsigned bit_length(uint64_t number) {
    return 64 - (unsigned)__builtin_clzll(number | 1);
}

/* The values are the first start, the bits of a needle, the bytes of a row, and the rows: each its
 * needle, and above that its step from the row before. */
void rows_write_plain(struct row_writer *writer, uint64_t position, const struct plain_row *rows,
                      size_t count) {
    uint32_t needles = rows[0].needle;
    uint32_t steps = 0;
    for (size_t i = 1; i < count; i++) {
        needles |= rows[i].needle;
        steps |= rows[i].start - rows[i - 1].start;
    }
    const unsigned needle_bits = bit_length(needles);
    const size_t width = (needle_bits + bit_length(steps) + 7) / 8;
    struct buffer *out = &writer->spool->pending;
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
    put_number(&writer->spool->pending, TAG_COUNT);
    put_number(&writer->spool->pending, pattern);
    put_number(&writer->spool->pending, count);
}

void rows_write_symbols(struct row_writer *writer, struct slice symbols) {
    put_number(&writer->spool->pending, TAG_SYMBOLS);
    put_bytes(&writer->spool->pending, symbols);
}

void rows_write_opening(struct row_writer *writer, struct slice name, uint32_t kind,
                        uint64_t unit) {
    put_number(&writer->spool->pending, TAG_OPENING);
    put_number(&writer->spool->pending, kind);
    put_number(&writer->spool->pending, unit);
    put_bytes(&writer->spool->pending, name);
    writer->previous_start = 0;
}

void rows_write_text(struct row_writer *writer, const struct kept_text *text) {
    put_number(&writer->spool->pending, TAG_TEXT);
    put_number(&writer->spool->pending, 2 * text->line + text->is_qualities);
    put_number(&writer->spool->pending, text->last_line - text->line);
    put_bytes(&writer->spool->pending, text->bytes);
}

struct cursor {
    const uint8_t *at;
    const uint8_t *end;
    bool starved; /* the entry goes on past the bytes at hand */
};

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
    cursor->starved = true;
    return 0;
}

ALWAYS_INLINE struct slice take_so_many(struct cursor *cursor, size_t length) {
    struct slice bytes = {NULL, length};
    cursor->starved |= bytes.length > (size_t)(cursor->end - cursor->at);
    if (cursor->starved)
        return (struct slice){0};
    bytes.data = cursor->at;
    cursor->at += bytes.length;
    return bytes;
}

ALWAYS_INLINE struct slice take_bytes(struct cursor *cursor) {
    return take_so_many(cursor, take_number(cursor));
}

/* Takes rows until the batch is full, another kind of entry comes, or the bytes run out. */
static void take_rows(struct row_reader *reader, struct cursor *done, struct batch *batch) {
    const unsigned fields = reader->fields;
    const bool has_lines = reader->kind & RECORD_HAS_LINES;
    uint64_t start = reader->previous_start;
    size_t count = 0;
    for (struct cursor cursor = *done; count < ROWS_IN_BATCH; done->at = cursor.at) {
        uint64_t needle = take_number(&cursor) - TAG_FIRST_NEEDLE;
        if (needle >= reader->needles->count)
            break;
        struct row *row = &batch->rows[count];
        const struct needle *item = &reader->needles->items[needle];
        row->needle = (uint32_t)needle;
        row->start = start + take_number(&cursor);
        row->length = fields & FIELD_LENGTH ? (uint32_t)take_number(&cursor) : item->length;
        row->mismatches = fields & FIELD_MISMATCHES ? (uint32_t)take_number(&cursor) : 0;
        row->line = fields & FIELD_LINE ? take_number(&cursor) + reader->base_lines : 0;
        row->line = has_lines ? row->line : 0;
        if (fields & FIELD_COUNT)
            row->count = take_number(&cursor);
        row->matched = fields & FIELD_MATCHED ? take_bytes(&cursor) : (struct slice){0};
        if (fields & FIELD_SITE)
            (void)take_so_many(&cursor, row->matched.length);
        const uint64_t about_text = fields & FIELD_TEXT ? take_number(&cursor) : 0;
        row->text = take_so_many(&cursor, about_text % TEXT_IS_CUT);
        row->text_hit = (uint16_t)(about_text / TEXT_HIT_UNIT);
        row->text_is_cut = about_text & TEXT_IS_CUT || about_text == LINE_TEXT_LIMIT;
        if (cursor.starved)
            break;
        start = row->start;
        count++;
    }
    reader->previous_start = start;
    batch->count = count;
    batch->kind = BATCH_ROWS;
}

/* Changes nothing where the cursor starves, as it does on values that no writer gives. */
static void take_plain_rows(struct row_reader *reader, struct cursor *cursor, struct batch *batch) {
    cursor->at++;
    uint64_t start = reader->previous_start + take_number(cursor);
    const uint64_t needle_bits = take_number(cursor);
    const uint64_t width = take_number(cursor);
    const uint64_t count = take_number(cursor);
    cursor->starved |= needle_bits > 32 || width - 1 >= sizeof(uint64_t) || count > ROWS_IN_BATCH ||
                       count * width > (size_t)(cursor->end - cursor->at);
    if (cursor->starved)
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
            cursor->starved = true;
            return;
        }
        start += word >> needle_bits;
        *row =
            (struct row){.start = start, .needle = needle, .length = needles.items[needle].length};
    }
    cursor->at = at;
    reader->previous_start = start;
    batch->count = count;
    batch->kind = BATCH_ROWS;
}

/* A piece that continues a record knows no positions in it, so it has kept all its hits. */
static void keep_within_starts(const struct row_reader *reader, struct batch *batch) {
    size_t kept = 0;
    for (size_t i = 0; i < batch->count; i++)
        if (interval_holds(reader->needles->rules.starts, batch->rows[i].start))
            batch->rows[kept++] = batch->rows[i];
    batch->count = kept;
}

static void keep_within_quotas(struct row_reader *reader, struct batch *batch) {
    size_t kept = 0;
    for (size_t i = 0; i < batch->count; i++) {
        uint64_t *quota = &reader->quotas[reader->needles->items[batch->rows[i].needle].pattern];
        if (*quota != 0) {
            --*quota;
            batch->rows[kept++] = batch->rows[i];
        }
    }
    batch->count = kept;
}

/* Changes nothing where the cursor starves. Leaves BATCH_END for an entry that is no batch. */
static void take_other(struct row_reader *reader, struct cursor *cursor, struct batch *batch) {
    uint64_t tag = take_number(cursor);
    uint64_t first = tag == TAG_FILE || tag == TAG_SYMBOLS ? 0 : take_number(cursor);
    uint64_t second =
        tag == TAG_BASE || tag == TAG_COUNT || tag >= TAG_OPENING ? take_number(cursor) : 0;
    struct slice bytes =
        tag == TAG_BASE || tag == TAG_COUNT ? (struct slice){0} : take_bytes(cursor);
    cursor->starved |= tag > TAG_TEXT || tag == TAG_PLAIN_ROWS;
    if (cursor->starved)
        return;
    if (tag == TAG_FILE) {
        buffer_assign(&reader->file, bytes);
    } else if (tag == TAG_RECORD || tag == TAG_OPENING) {
        buffer_assign(&reader->record, bytes);
        reader->kind = (uint32_t)first;
        reader->previous_start = reader->base_lines = 0;
        batch->kind = tag == TAG_RECORD ? BATCH_RECORD : BATCH_OPENING;
        batch->unit = second;
    } else if (tag == TAG_TEXT) {
        const uint64_t line = first / 2 + reader->base_lines;
        batch->kind = BATCH_TEXT;
        batch->text = (struct kept_text){line, line + second, first % 2, bytes};
    } else if (tag == TAG_BASE) {
        reader->previous_start = first;
        reader->base_lines = second;
    } else {
        batch->kind = tag == TAG_COUNT ? BATCH_COUNT : BATCH_SYMBOLS;
        batch->pattern = (uint32_t)first;
        batch->count = second;
        batch->symbols = bytes;
    }
}

/* False where more bytes are needed. */
static bool take_entries(struct row_reader *reader, struct batch *batch) {
    struct slice *ready = &reader->spool.ready;
    if (ready->length == 0)
        return false;
    struct cursor cursor = {ready->data, ready->data + ready->length, false};
    if (ready->data[0] >= TAG_FIRST_NEEDLE)
        take_rows(reader, &cursor, batch);
    else if (ready->data[0] == TAG_PLAIN_ROWS)
        take_plain_rows(reader, &cursor, batch);
    else
        take_other(reader, &cursor, batch);
    if (batch->kind == BATCH_ROWS && reader->needles->rules.starts.to != 0 &&
        !(reader->fields & FIELD_COUNT))
        keep_within_starts(reader, batch);
    if (batch->kind == BATCH_ROWS && reader->quotas)
        keep_within_quotas(reader, batch);
    if (batch->kind == BATCH_ROWS && batch->count == 0)
        batch->kind = BATCH_END;
    size_t used = cursor.starved ? 0 : (size_t)(cursor.at - ready->data);
    *ready = slice_from(*ready, used);
    return used != 0;
}

bool rows_read(struct row_reader *reader, struct batch *batch, struct error *error) {
    struct spool_reader *spool = &reader->spool;
    for (batch->kind = BATCH_END; batch->kind == BATCH_END;) {
        if (spool->ready.length == 0 && spool->rest.length == 0) {
            if (reader->next_extent == BUFFER_COUNT(reader->extents, struct extent))
                break;
            spool->rest = BUFFER_ITEMS(reader->extents, struct extent)[reader->next_extent++];
        } else if (!take_entries(reader, batch) && !spool_reader_more(spool, error)) {
            return false;
        }
    }
    batch->origin =
        (struct origin){buffer_slice(&reader->file), buffer_slice(&reader->record), reader->kind};
    return buffer_check(&reader->file, error) && buffer_check(&reader->record, error);
}

void row_reader_free(struct row_reader *reader) {
    buffer_free(&reader->spool.store);
    buffer_free(&reader->file);
    buffer_free(&reader->record);
}

bool rows_count(struct row_reader *reader, uint64_t *counts, struct error *error) {
    const struct needles *needles = reader->needles;
    struct batch batch;
    while (rows_read(reader, &batch, error) && batch.kind != BATCH_END) {
        if (batch.kind == BATCH_COUNT && batch.pattern < needles->pattern_count)
            counts[batch.pattern] += batch.count;
        for (size_t i = 0; batch.kind == BATCH_ROWS && i < batch.count; i++)
            counts[needles->items[batch.rows[i].needle].pattern]++;
    }
    row_reader_free(reader);
    return error->status == STATUS_OK;
}

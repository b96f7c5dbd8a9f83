/* An old spool is a sequence of tags, each followed by its values. Numbers are LEB128. */
#include "checkpoint/upgrade/rows.h"

enum old_tag {
    OLD_FILE,
    OLD_RECORD,
    OLD_BASE, /* only seams had it, and checkpoints do not hold their rows */
    OLD_COUNT,
    OLD_SYMBOLS,
    OLD_PLAIN_ROWS,
    OLD_RECORD_START,
    OLD_TEXT,
    OLD_FIRST_NEEDLE
};

/* One number held a line's length, whether it was cut, and the hit's offset in it plus one. */
enum { TEXT_IS_CUT = 2 * LINE_TEXT_LIMIT, TEXT_HIT_UNIT = 2 * TEXT_IS_CUT };

/* After a failure, the take_ functions return 0 or an empty slice. */
struct converter {
    struct spool_reader in;
    struct row_writer out;
    const struct search_setup *setup;
    struct buffer matched, site; /* copies, since taking more may move the reader's bytes */
    bool is_selected;            /* old rows have passed --starts and --best only under --best */
    struct error *error;
};

static struct slice take_bytes(struct converter *converter, uint64_t length) {
    struct slice *ready = &converter->in.ready;
    while (ready->length < length)
        if (!spool_reader_more(&converter->in, converter->error))
            return (struct slice){0};
    const struct slice bytes = slice_before(*ready, length);
    *ready = slice_from(*ready, length);
    return bytes;
}

static uint64_t take_number(struct converter *converter) {
    uint64_t number = 0, byte = 128;
    for (unsigned shift = 0; byte >= 128 && shift < 64; shift += 7) {
        byte = slice_little_endian(take_bytes(converter, 1), 0, 1);
        number |= (byte & 127) << shift;
    }
    return number;
}

static struct slice take_counted(struct converter *converter) {
    return take_bytes(converter, take_number(converter));
}

static void convert_row(struct converter *converter, uint64_t needle) {
    const unsigned fields = converter->setup->sink ? FIELD_LINE : converter->setup->fields;
    struct row row = {converter->out.previous_start + take_number(converter),
                      .needle = (uint32_t)needle};
    row.length = fields & FIELD_LENGTH ? (uint32_t)take_number(converter) : 0;
    row.mismatches = fields & FIELD_MISMATCHES ? (uint32_t)take_number(converter) : 0;
    row.line = fields & FIELD_LINE ? take_number(converter) : 0;
    if (fields & (FIELD_MATCHED | FIELD_SITE))
        buffer_assign(&converter->matched, take_counted(converter));
    if (fields & FIELD_SITE)
        buffer_assign(&converter->site, take_bytes(converter, converter->matched.length));
    row.matched = buffer_slice(&converter->matched);
    row.site = buffer_slice(&converter->site);
    const uint64_t about_text = fields & FIELD_TEXT ? take_number(converter) : 0;
    row.text = take_bytes(converter, about_text % TEXT_IS_CUT);
    /* Version 1 stored only the length. Its hits are put at the text's end, so none is coloured. */
    row.text_hit = (uint16_t)min_u64(about_text / TEXT_HIT_UNIT - 1, row.text.length);
    row.text_is_cut = about_text & TEXT_IS_CUT || about_text == LINE_TEXT_LIMIT;
    rows_write(&converter->out, &row, converter->is_selected);
}

/* These are laid out as rows_write_plain describes. */
static void convert_plain_rows(struct converter *converter) {
    struct row row = {.start = converter->out.previous_start + take_number(converter)};
    const uint64_t needle_bits = min_u64(take_number(converter), 32);
    const uint64_t width = min_u64(take_number(converter), sizeof(uint64_t));
    for (uint64_t count = min_u64(take_number(converter), ROWS_IN_BATCH); count != 0; count--) {
        const uint64_t packed = slice_little_endian(take_bytes(converter, width), 0, width);
        row.needle = (uint32_t)(packed & ((UINT64_C(1) << needle_bits) - 1));
        row.start += packed >> needle_bits;
        rows_write(&converter->out, &row, converter->is_selected);
    }
}

/* The counts of reads under --best were stored as those of three patterns after the last. */
static void convert_count(struct converter *converter) {
    const uint64_t pattern = take_number(converter), count = take_number(converter);
    const uint64_t kind = converter->setup->needles
                              ? pattern - converter->setup->needles->pattern_count
                              : READ_COUNTS;
    uint64_t reads[READ_COUNTS] = {0};
    if (kind < READ_COUNTS) {
        reads[kind] = count;
        rows_write_read_counts(&converter->out, reads);
    } else {
        rows_write_count(&converter->out, (uint32_t)pattern, count);
    }
}

static void convert_item(struct converter *converter) {
    struct row_writer *out = &converter->out;
    const uint64_t tag = take_number(converter);
    if (tag >= OLD_FIRST_NEEDLE) {
        convert_row(converter, tag - OLD_FIRST_NEEDLE);
    } else if (tag == OLD_PLAIN_ROWS) {
        convert_plain_rows(converter);
    } else if (tag == OLD_COUNT) {
        convert_count(converter);
    } else if (tag == OLD_FILE) {
        rows_write_file(out, take_counted(converter));
    } else if (tag == OLD_SYMBOLS) {
        rows_write_symbols(out, take_counted(converter));
    } else if (tag == OLD_RECORD) {
        const uint32_t kind = (uint32_t)take_number(converter);
        rows_write_record(out, take_counted(converter), kind);
    } else {
        const uint64_t first = take_number(converter), second = take_number(converter);
        const struct slice bytes = take_counted(converter);
        if (tag == OLD_RECORD_START)
            rows_write_record_start(out, bytes, (uint32_t)first, second);
        else
            rows_write_text(out,
                            &(struct kept_text){first / 2, first / 2 + second, first % 2, bytes});
    }
}

bool old_rows_convert(struct extent old, const struct search_setup *setup, struct spool *out,
                      struct error *error) {
    struct converter converter = {{.rest = old},
                                  {out, .fields = setup->fields},
                                  setup,
                                  .is_selected = setup->select.best,
                                  .error = error};
    while (spool_reader_left(&converter.in) != 0 && error->status == STATUS_OK &&
           spool_spill(out, error))
        convert_item(&converter);
    (void)(buffer_check(&converter.matched, error) && buffer_check(&converter.site, error));
    BUFFERS_FREE(&converter.in.store, &converter.matched, &converter.site);
    return error->status == STATUS_OK && spool_spill(out, error);
}

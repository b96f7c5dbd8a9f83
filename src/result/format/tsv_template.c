#include "result/format/tsv_template.h"

enum {
    FEWEST_ROWS = 16, /* a smaller batch does not repay the making of its prefix */
    COPY = 32,        /* text is copied in whole steps of this length */
    LONGEST_PREFIX = 16 * COPY,
    LONGEST_SUFFIX = 56,
    LONGEST_REST = 2 * DIGITS_ROOM + LONGEST_SUFFIX, /* the most that follows a prefix */
    MOST_SUFFIXES = 4096,
};

struct row_suffix {
    uint32_t tag; /* the needle plus one, or 0 while the entry is empty */
    uint32_t length;
    uint8_t text[LONGEST_SUFFIX];
};

static bool is_fixed_by_needle(enum column column, const struct rules *rules) {
    return column_specs[column].scope == PER_NEEDLE ||
           (column == COLUMN_MISMATCHES && rules->mismatches == 0);
}

/* Returns the index of the column `start`, or the number of columns if no template fits them. */
static uint32_t find_start_column(const struct column_list *list, const struct rules *rules) {
    const enum column *columns = list->items;
    const uint32_t count = list->count;
    uint32_t start = 0;
    while (start < count && column_specs[columns[start]].scope == PER_RECORD)
        start++;
    if (start + 1 >= count || columns[start] != COLUMN_START || columns[start + 1] != COLUMN_END)
        return count;
    for (uint32_t i = start + 2; i < count; i++)
        if (!is_fixed_by_needle(columns[i], rules))
            return count;
    return start;
}

static bool names_fit(const struct needles *needles) {
    for (uint32_t pattern = 0; pattern < needles->pattern_count; pattern++)
        if (needles_pattern_name(needles, pattern).length + strlen("\t\t0\t+\n") > LONGEST_SUFFIX)
            return false;
    return true;
}

void tsv_template_init(struct tsv_template *template, const struct column_list *columns,
                       const struct needles *needles) {
    uint32_t start_column = find_start_column(columns, &needles->rules);
    if (start_column < columns->count && names_fit(needles))
        *template = (struct tsv_template){columns, needles, start_column, {0}};
}

static bool make_suffixes(struct tsv_template *template) {
    size_t count = 1;
    while (count < min_u64(template->needles->count, MOST_SUFFIXES))
        count *= 2;
    return buffer_extend(&template->suffixes, count * sizeof(struct row_suffix)) != NULL;
}

/* Writes the cells from `first` up to `end`, each with a tab after it. */
static uint8_t *put_columns(const struct tsv_template *template, uint32_t first, uint32_t end,
                            const struct origin *origin, const struct row *row,
                            const struct tsv_names *names, uint8_t *out) {
    for (uint32_t i = first; i < end; i++) {
        out = put_column(out, template->columns->items[i], template->needles, origin, row, names);
        *out++ = '\t';
    }
    return out;
}

static void fill_suffix(const struct tsv_template *template, const struct row *row,
                        struct row_suffix *suffix) {
    uint8_t text[LONGEST_SUFFIX + SHORT_COPY] = "\t";
    uint8_t *end = put_columns(template, template->start_column + 2, template->columns->count,
                               &(struct origin){0}, row,
                               &(struct tsv_names){.plain_patterns = true}, text + 1);
    end[-1] = '\n';
    memcpy(suffix->text, text, LONGEST_SUFFIX);
    suffix->tag = row->needle + 1;
    suffix->length = (uint32_t)(end - text);
}

static uint8_t *put_rows(const struct tsv_template *template, const struct batch *batch,
                         struct slice prefix, uint8_t *out) {
    struct row_suffix *suffixes = BUFFER_ITEMS(&template->suffixes, struct row_suffix);
    const size_t mask = BUFFER_COUNT(&template->suffixes, struct row_suffix) - 1;
    struct digit_cache starts = new_digit_cache, ends = new_digit_cache;
    for (const struct row *row = batch->rows, *end = row + batch->count; row < end; row++) {
        struct row_suffix *suffix = &suffixes[row->needle & mask];
        if (__builtin_expect(suffix->tag != row->needle + 1, 0))
            fill_suffix(template, row, suffix);
        const uint64_t row_end = row->start + row->length;
        memcpy(out, prefix.data, COPY);
        for (size_t at = COPY; __builtin_expect(at < prefix.length, 0); at += COPY)
            memcpy(out + at, prefix.data + at, COPY);
        out = put_nearby_number(out + prefix.length, row->start, &starts);
        *out = '\t';
        out = put_nearby_number(out + 1, row_end, &ends);
        const size_t length = suffix->length;
        memcpy(out, suffix->text, COPY);
        if (__builtin_expect(length > COPY, 0))
            memcpy(out + COPY, suffix->text + COPY, LONGEST_SUFFIX - COPY);
        out += length;
    }
    return out;
}

bool tsv_template_write(struct tsv_template *template, const struct batch *batch,
                        const struct tsv_names *names, struct buffer *text) {
    if (!template->columns || batch->count < FEWEST_ROWS ||
        names->file.length + names->record.length + names->corpus.length + 3 > LONGEST_PREFIX ||
        (template->suffixes.length == 0 && !make_suffixes(template)))
        return false;
    uint8_t room[LONGEST_PREFIX + SHORT_COPY] = {0};
    const uint8_t *end =
        put_columns(template, 0, template->start_column, &batch->origin, batch->rows, names, room);
    const struct slice prefix = {room, (size_t)(end - room)};
    uint8_t *out = buffer_room(text, batch->count * (prefix.length + LONGEST_REST));
    if (out)
        text->length += (size_t)(put_rows(template, batch, prefix, out) - out);
    return out != NULL;
}

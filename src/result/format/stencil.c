#include "result/format/stencil.h"

enum {
    FEWEST_ROWS = 16, /* in a batch, to repay the making of its head */
    COPY = 32,        /* text is copied in whole steps of this length */
    LONGEST_HEAD = 16 * COPY,
    LONGEST_TAIL = 56,
    MOST_TAILS = 4096,
};

struct row_tail {
    uint32_t tag; /* the needle plus one */
    uint32_t length;
    uint8_t text[LONGEST_TAIL];
};

static bool is_fixed_by_needle(enum column column, const struct rules *rules) {
    return column_specs[column].scope == PER_NEEDLE ||
           (column == COLUMN_MISMATCHES && rules->mismatches == 0);
}

/* The index of `start`, or the number of columns where they do not suit. */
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
        if (needles_pattern_name(needles, pattern).length + strlen("\t\t0\t+\n") > LONGEST_TAIL)
            return false;
    return true;
}

void stencil_init(struct stencil *stencil, const struct column_list *columns,
                  const struct needles *needles) {
    uint32_t start_column = find_start_column(columns, &needles->rules);
    *stencil = (struct stencil){0};
    if (start_column < columns->count && names_fit(needles))
        *stencil = (struct stencil){columns, needles, start_column, {0}};
}

void stencil_free(struct stencil *stencil) {
    buffer_free(&stencil->tails);
}

static bool make_tails(struct stencil *stencil) {
    size_t count = 1;
    while (count < min_u64(stencil->needles->count, MOST_TAILS))
        count *= 2;
    return buffer_extend(&stencil->tails, count * sizeof(struct row_tail)) != NULL;
}

/* Writes the cells from `first` up to `end`, each with a tab after it. */
static uint8_t *put_columns(const struct stencil *stencil, uint32_t first, uint32_t end,
                            const struct origin *origin, const struct row *row,
                            const struct tsv_names *names, uint8_t *out) {
    for (uint32_t i = first; i < end; i++) {
        out = put_column(out, stencil->columns->items[i], stencil->needles, origin, row, names);
        *out++ = '\t';
    }
    return out;
}

static void fill_tail(const struct stencil *stencil, const struct row *row, struct row_tail *tail) {
    uint8_t text[LONGEST_TAIL + SHORT_COPY] = "\t";
    uint8_t *end = put_columns(stencil, stencil->start_column + 2, stencil->columns->count,
                               &(struct origin){0}, row,
                               &(struct tsv_names){.plain_patterns = true}, text + 1);
    end[-1] = '\n';
    memcpy(tail->text, text, LONGEST_TAIL);
    tail->tag = row->needle + 1;
    tail->length = (uint32_t)(end - text);
}

static uint8_t *put_rows(const struct stencil *stencil, const struct batch *batch,
                         struct slice head, uint8_t *out) {
    struct row_tail *tails = BUFFER_ITEMS(&stencil->tails, struct row_tail);
    const size_t mask = BUFFER_COUNT(&stencil->tails, struct row_tail) - 1;
    struct odometer starts = odometer_new();
    struct odometer ends = odometer_new();
    for (const struct row *row = batch->rows, *end = row + batch->count; row < end; row++) {
        struct row_tail *tail = &tails[row->needle & mask];
        if (__builtin_expect(tail->tag != row->needle + 1, 0))
            fill_tail(stencil, row, tail);
        const uint64_t row_end = row->start + row->length;
        memcpy(out, head.data, COPY);
        for (size_t at = COPY; __builtin_expect(at < head.length, 0); at += COPY)
            memcpy(out + at, head.data + at, COPY);
        out = put_on_odometer(out + head.length, row->start, &starts);
        *out = '\t';
        out = put_on_odometer(out + 1, row_end, &ends);
        const size_t length = tail->length;
        memcpy(out, tail->text, COPY);
        if (__builtin_expect(length > COPY, 0))
            memcpy(out + COPY, tail->text + COPY, LONGEST_TAIL - COPY);
        out += length;
    }
    return out;
}

bool stencil_write(struct stencil *stencil, const struct batch *batch,
                   const struct tsv_names *names, struct buffer *text) {
    if (!stencil->columns || batch->count < FEWEST_ROWS ||
        names->file.length + names->record.length + 2 > LONGEST_HEAD ||
        (stencil->tails.length == 0 && !make_tails(stencil)))
        return false;
    uint8_t head[LONGEST_HEAD + SHORT_COPY] = {0};
    uint8_t *head_end =
        put_columns(stencil, 0, stencil->start_column, &batch->origin, batch->rows, names, head);
    size_t head_length = (size_t)(head_end - head);
    uint8_t *out =
        buffer_room(text, batch->count * (head_length + 2 * (size_t)DIGITS_ROOM + LONGEST_TAIL));
    if (out)
        text->length +=
            (size_t)(put_rows(stencil, batch, (struct slice){head, head_length}, out) - out);
    return out != NULL;
}

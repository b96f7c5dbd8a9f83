#include "pattern/sheet/census.h"

#include "base/text.h"
#include "pattern/oligo.h"

#include <stdio.h>
#include <xxhash.h>

enum { ROWS_COUNTED = 2000, SEEN_SLOTS = 1 << 17 };

struct counter {
    struct census *census;
    struct intake *intake;
    uint64_t *seen; /* hashes of column and cell, by open addressing */
    size_t seen_count;
};

static bool is_new(struct counter *counter, size_t column, struct slice cell) {
    uint64_t hash = XXH3_64bits_withSeed(cell.data, cell.length, column) | 1;
    size_t at = hash >> 1 & (SEEN_SLOTS - 1);
    while (counter->seen[at] != 0 && counter->seen[at] != hash)
        at = (at + 1) % SEEN_SLOTS;
    bool fresh = counter->seen[at] == 0;
    counter->seen[at] = hash;
    counter->seen_count += fresh;
    return fresh;
}

static void count_cell(struct counter *counter, size_t index, struct slice cell) {
    struct census *census = counter->census;
    struct column_census *column = &BUFFER_ITEMS(&census->columns, struct column_census)[index];
    struct buffer *plain = &counter->intake->scratch;
    uint64_t number;
    column->filled++;
    column->distinct += is_new(counter, index, cell);
    column->numbers += text_number(cell, &number);
    if (!counter->intake->dna) {
        column->indicators += indicator_make_plain(cell, plain) != INDICATOR_LITERAL ||
                              indicator_without_port(buffer_slice(plain)).length < plain->length;
    } else if (oligo_bases(cell, plain)) {
        if (column->oligos++ == 0) {
            column->sample_at = census->texts.length;
            column->sample_length = plain->length;
            buffer_append(&census->texts, plain->data, plain->length);
        }
        column->letters += plain->length;
        column->plain_bases += oligo_plain_bases(buffer_slice(plain));
    }
}

bool census_cell_is_vacant(struct slice trimmed) {
    static const char *const words[] = {"", "-", "NA", "N/A", "none", NULL};
    return text_is_one_of(trimmed, words);
}

static bool count_row(const struct sheet_row *row, void *context) {
    struct counter *counter = context;
    struct census *census = counter->census;
    bool is_header = row->line == census->header_line;
    if (row->line < census->header_line ||
        (row->width == 1 && !is_header && STARTS_WITH(sheet_cell(row, 0), "#")))
        return true;
    if (row->used_width > census_width(census) &&
        !buffer_extend(&census->columns,
                       (row->used_width - census_width(census)) * sizeof(struct column_census)))
        return false;
    for (size_t index = 0; index < row->used_width; index++) {
        struct column_census *column = &BUFFER_ITEMS(&census->columns, struct column_census)[index];
        struct slice cell = text_trim(sheet_cell(row, index));
        if (is_header) {
            column->title_at = census->texts.length;
            column->title_length = cell.length;
            buffer_append(&census->texts, cell.data, cell.length);
        } else if (!census_cell_is_vacant(cell) &&
                   !slice_equal(cell, census_title(census, index))) {
            count_cell(counter, index, cell);
        }
    }
    census->rows += !is_header;
    census->is_partial = census->rows == ROWS_COUNTED || counter->seen_count >= SEEN_SLOTS / 2;
    return !census->is_partial;
}

/* A fault in the sheet ends the count. It is reported when the rows are read. */
bool census_take(struct census *census, const struct sheet *sheet, struct intake *intake) {
    struct buffer seen = {0};
    struct counter counter = {census, intake, buffer_extend(&seen, SEEN_SLOTS * sizeof(uint64_t)),
                              0};
    bool ok = counter.seen && sheet_visit(sheet, count_row, &counter).end != SHEET_NO_MEMORY;
    buffer_free(&seen);
    return (ok || fail_memory(intake->error)) && buffer_check(&census->columns, intake->error) &&
           buffer_check(&census->texts, intake->error);
}

void census_free(struct census *census) {
    buffer_free(&census->columns);
    buffer_free(&census->texts);
}

struct column_census census_column(const struct census *census, size_t column) {
    return column < census_width(census)
               ? BUFFER_ITEMS(&census->columns, struct column_census)[column]
               : (struct column_census){0};
}

struct slice census_title(const struct census *census, size_t column) {
    struct column_census facts = census_column(census, column);
    return slice_before(slice_from(buffer_slice(&census->texts), facts.title_at),
                        facts.title_length);
}

struct slice census_sample(const struct census *census, size_t column) {
    struct column_census facts = census_column(census, column);
    return slice_before(slice_from(buffer_slice(&census->texts), facts.sample_at),
                        facts.sample_length);
}

void census_describe(const struct census *census, size_t column, struct buffer *out) {
    struct slice title = census_title(census, column);
    if (title.length != 0)
        buffer_printf(out, "'%s'", text_excerpt(title).text);
    else
        buffer_printf(out, "%zu", column + 1);
}

bool census_fail(const struct census *census, const struct intake *intake, const char *cause) {
    enum { LONGEST_LIST = 600 };
    struct buffer list = {0};
    for (size_t column = 0; column < census_width(census) && list.length < LONGEST_LIST; column++) {
        buffer_printf(&list, "%s", column ? ", " : "");
        census_describe(census, column, &list);
    }
    intake_fail(intake, "%s; choose with --pattern-column among the columns %.*s%s", cause,
                (int)list.length, list.length ? (char *)list.data : "",
                list.length < LONGEST_LIST ? "" : "...");
    buffer_free(&list);
    return false;
}

bool census_find(const struct census *census, const struct intake *intake, const char *wanted,
                 size_t *column) {
    uint64_t number;
    if (text_number(slice_of_string(wanted), &number) && number - 1 < census_width(census)) {
        *column = number - 1;
        return true;
    }
    for (*column = 0; *column < census_width(census); ++*column)
        if (text_equals_any_case(census_title(census, *column), wanted))
            return true;
    char cause[sizeof(struct excerpt) + 32];
    (void)snprintf(cause, sizeof cause, "there is no column '%s'",
                   text_excerpt(slice_of_string(wanted)).text);
    return census_fail(census, intake, cause);
}

#include "pattern/sheet/stats.h"

#include "base/text.h"
#include "pattern/oligo.h"

#include <xxhash.h>

/* Counting stops after ROWS_COUNTED rows, or when the table of the values seen is half full. */
enum { ROWS_COUNTED = 2000, SEEN_SLOTS = 1 << 17 };

struct counter {
    struct sheet_stats *stats;
    struct loader *loader;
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

/* Only the first columns are compared, or the time would be quadratic in a sheet's width. */
static bool contains_other_cell(const struct sheet_row *row, struct slice bases) {
    enum { COLUMNS_COMPARED = 64, SHORTEST_COMPARED = 6 };
    for (size_t column = 0; column < min_u64(row->used_width, COLUMNS_COMPARED); column++) {
        const struct slice inner = text_trim(sheet_cell(row, column));
        if (inner.length >= SHORTEST_COMPARED && inner.length < bases.length &&
            memmem(bases.data, bases.length, inner.data, inner.length))
            return true;
    }
    return false;
}

static void count_cell(struct counter *counter, const struct sheet_row *row, size_t index) {
    const struct slice cell = text_trim(sheet_cell(row, index));
    struct sheet_stats *stats = counter->stats;
    struct column_stats *column = &BUFFER_ITEMS(&stats->columns, struct column_stats)[index];
    struct buffer *normal = &counter->loader->scratch;
    uint64_t number;
    column->filled++;
    column->digest += XXH3_64bits_withSeed(cell.data, cell.length, row->line);
    column->distinct += is_new(counter, index, cell);
    column->numbers += text_number(cell, &number);
    if (!counter->loader->dna) {
        column->indicators += indicator_normalise(cell, normal) != INDICATOR_LITERAL ||
                              indicator_without_port(buffer_slice(normal)).length < normal->length;
    } else if (oligo_bases(cell, normal)) {
        column->oligos++;
        column->longest = max_u64(column->longest, normal->length);
        column->enclosing += contains_other_cell(row, buffer_slice(normal));
        column->letters += normal->length;
        column->acgtu += oligo_count_acgtu(buffer_slice(normal));
    }
}

bool sheet_cell_is_placeholder(struct slice trimmed) {
    static const char *const words[] = {"", "-", "NA", "N/A", "#N/A", "none", "null", NULL};
    return text_is_one_of(trimmed, words);
}

static bool count_row(const struct sheet_row *row, void *context) {
    struct counter *counter = context;
    struct sheet_stats *stats = counter->stats;
    bool is_header = row->line == stats->header_line;
    if (row->line < stats->header_line ||
        (row->width == 1 && !is_header && STARTS_WITH(sheet_cell(row, 0), "#")))
        return true;
    if (row->used_width > stats_width(stats) &&
        !buffer_extend(&stats->columns,
                       (row->used_width - stats_width(stats)) * sizeof(struct column_stats)))
        return false;
    for (size_t index = 0; index < row->used_width; index++) {
        struct column_stats *column = &BUFFER_ITEMS(&stats->columns, struct column_stats)[index];
        struct slice cell = text_trim(sheet_cell(row, index));
        if (is_header) {
            column->title_at = stats->texts.length;
            column->title_length = cell.length;
            buffer_append(&stats->texts, cell.data, cell.length);
        } else if (!sheet_cell_is_placeholder(cell) &&
                   !slice_equal(cell, stats_title(stats, index))) {
            count_cell(counter, row, index);
        }
    }
    stats->rows += !is_header;
    stats->is_partial = stats->rows == ROWS_COUNTED || counter->seen_count >= SEEN_SLOTS / 2;
    return !stats->is_partial;
}

/* A fault in the sheet ends the count. It is reported when the rows are read. */
bool stats_collect(struct sheet_stats *stats, const struct sheet *sheet, struct loader *loader) {
    struct buffer seen = {0};
    struct counter counter = {stats, loader, buffer_extend(&seen, SEEN_SLOTS * sizeof(uint64_t)),
                              0};
    bool ok = counter.seen && sheet_visit(sheet, count_row, &counter).end != SHEET_NO_MEMORY;
    buffer_free(&seen);
    return (ok || fail_memory(loader->error)) && buffer_check(&stats->columns, loader->error) &&
           buffer_check(&stats->texts, loader->error);
}

void stats_free(struct sheet_stats *stats) {
    buffer_free(&stats->columns);
    buffer_free(&stats->texts);
}

struct column_stats stats_column(const struct sheet_stats *stats, size_t column) {
    return column < stats_width(stats) ? BUFFER_ITEMS(&stats->columns, struct column_stats)[column]
                                       : (struct column_stats){0};
}

struct slice stats_title(const struct sheet_stats *stats, size_t column) {
    struct column_stats own = stats_column(stats, column);
    return slice_before(slice_from(buffer_slice(&stats->texts), own.title_at), own.title_length);
}

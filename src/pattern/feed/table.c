/* Reads feeds that are tables. Unlike other sheets they have comment lines, and their header may
 * stand in one. */
#include "pattern/feed/reader.h"
#include "pattern/feed/titles.h"
#include "pattern/sheet/columns.h"
#include "pattern/sheet/dialect.h"
#include "pattern/sheet/sheet.h"

enum { LINES_SAMPLED = 50 };

struct table {
    struct feed *feed;
    struct sheet sheet;
    struct buffer rows; /* the text, with its comments blanked */
    struct sheet_columns columns;
    size_t type_column;
    struct buffer range; /* scratch */
    size_t width;        /* of the line last given to judge_line */
    bool is_header;      /* whether that line could be the header */
};

/* Moves to the first row. A caption, which is words without any separator, may stand above it.
 * With `trim`, a tab or a blank at either end of the line plays no part in that test. */
static bool find_first_row(struct text_lines *lines, bool trim) {
    if (!feed_next_line(lines))
        return false;
    struct slice line = trim ? text_trim(lines->line) : lines->line, rest = line;
    bool is_caption =
        text_take_until(&rest, "\t,;|.").length == line.length && text_holds(line, ' ');
    return !is_caption || feed_next_line(lines);
}

/* Returns the separator that over 80% of the first lines have, or 0. A list of URLs or literals has
 * commas too, but not in most lines. */
static uint8_t find_separator(struct slice text) {
    static const char separators[] = "\t,;|";
    uint64_t lines_with[sizeof separators] = {0}, sampled = 0;
    struct text_lines lines = {.rest = text};
    for (bool more = find_first_row(&lines, true); more && sampled < LINES_SAMPLED;
         more = feed_next_line(&lines)) {
        struct slice line = text_trim(lines.line);
        sampled++;
        for (size_t i = 0; separators[i] && !feed_is_blocklist_rule(line); i++)
            lines_with[i] += text_holds(line, (uint8_t)separators[i]);
    }
    size_t best = 0;
    for (size_t i = 1; separators[i]; i++)
        best = lines_with[i] > lines_with[best] ? i : best;
    return 10 * lines_with[best] > 8 * sampled ? (uint8_t)separators[best] : 0;
}

static bool judge_row(const struct sheet_row *row, void *context) {
    struct table *table = context;
    bool titled = false, has_data = false;
    for (size_t column = 0; column < row->used_width; column++) {
        struct slice cell = text_trim(sheet_cell(row, column));
        enum indicator_kind kind = feed_kind(table->feed, cell);
        titled |= kind == INDICATOR_LITERAL && feed_title_role(cell) >= TITLE_OF_KIND;
        /* Zeek's titles, such as meta.source, look like domains. */
        has_data |= kind != INDICATOR_LITERAL && !STARTS_WITH(cell, "meta.");
    }
    table->width = row->width;
    table->is_header =
        (titled && !has_data) || sheet_row_has_chosen_title(row, table->feed->loader);
    return false;
}

static void judge_line(struct table *table, struct slice line) {
    table->width = 0;
    table->is_header = false;
    table->rows.failed |=
        sheet_visit(&(struct sheet){line, 1, table->sheet.separator, true}, judge_row, table).end ==
        SHEET_NO_MEMORY;
}

/* Drops a comment's marks, and the word "fields" with which Zeek begins its header. */
static struct slice uncommented(struct slice comment) {
    while (comment.length != 0 &&
           (feed_is_comment(slice_before(comment, 1)) || text_is_blank(comment.data[0])))
        comment = slice_from(comment, 1);
    return slice_from(comment, STARTS_WITH(comment, "fields\t") ? sizeof "fields" : 0);
}

/* Returns the line of the first row if that has titles, else of the last comment above it that has
 * titles and as many cells, else 0. */
static uint64_t find_header(struct table *table, struct slice text) {
    struct text_lines lines = {.rest = text};
    (void)find_first_row(&lines, false);
    judge_line(table, lines.line);
    const uint64_t first_row = lines.number;
    const size_t width = table->width;
    uint64_t found = table->is_header ? first_row : 0;
    for (lines = (struct text_lines){.rest = text};
         found != first_row && text_next_line(&lines) && lines.number < first_row;) {
        judge_line(table, uncommented(lines.line));
        found = table->is_header && table->width == width ? lines.number : found;
    }
    return found;
}

static void blank_comments(struct table *table, struct slice text) {
    for (struct text_lines lines = {.rest = text}; text_next_line(&lines);) {
        struct slice line = lines.line;
        if (feed_is_comment(text_trim(line)))
            line = lines.number == table->columns.stats.header_line ? uncommented(line)
                                                                    : (struct slice){0};
        buffer_append(&table->rows, line.data, line.length);
        buffer_append(&table->rows, "\n", 1);
    }
    table->sheet.text = buffer_slice(&table->rows);
}

static void choose_columns(struct table *table) {
    const struct sheet_stats *stats = &table->columns.stats;
    bool has_value = false;
    for (size_t column = 0; column < stats_width(stats); column++)
        has_value |= feed_title_role(stats_title(stats, column)) == TITLE_OF_VALUE;
    for (size_t column = 0; column < stats_width(stats); column++) {
        struct column_stats facts = stats_column(stats, column);
        enum title_role role = feed_title_role(stats_title(stats, column));
        if (role == TITLE_OF_VALUE || (role == TITLE_OF_KIND && facts.indicators != 0) ||
            (role == TITLE_UNKNOWN && !has_value && 2 * facts.indicators > facts.filled))
            BUFFER_PUSH(&table->columns.patterns, column);
        if (text_equals_any_case(stats_title(stats, column), "type"))
            table->type_column = column;
    }
}

/* Two columns may hold the ends of an IPv4 range. Their titles show that, or as in DShield's lists
 * the endings .0 and .255. If so, returns true with "first-last" in table->range. */
static bool join_range(struct table *table, const struct sheet_row *row, size_t column) {
    struct slice first = sheet_cell(row, column), last = sheet_cell(row, column + 1);
    const struct sheet_stats *stats = &table->columns.stats;
    bool titled = text_has_word(stats_title(stats, column), "start first from begin") &&
                  text_has_word(stats_title(stats, column + 1), "end last to");
    if (!titled &&
        !(STARTS_WITH(slice_last(first, 2), ".0") && STARTS_WITH(slice_last(last, 4), ".255")))
        return false;
    table->range.length = 0;
    buffer_printf(&table->range, "%.*s-%.*s", (int)first.length, first.data, (int)last.length,
                  last.data);
    return indicator_kind(buffer_slice(&table->range)) == INDICATOR_RANGE;
}

static bool read_row(const struct sheet_row *row, void *context) {
    struct table *table = context;
    const struct sheet_columns *columns = &table->columns;
    struct loader *loader = table->feed->loader;
    size_t count_before = pattern_set_count(loader->set), unusable_before = table->feed->unusable;
    const size_t *chosen = BUFFER_ITEMS(&columns->patterns, size_t);
    loader->line = row->line;
    if (row->line <= columns->stats.header_line ||
        (columns->stats.header_line &&
         slice_equal(sheet_cell(row, chosen[0]), stats_title(&columns->stats, chosen[0]))))
        return true;
    const struct slice name = text_trim(sheet_cell(row, columns->name));
    if (join_range(table, row, chosen[0]))
        return feed_add(table->feed, name, buffer_slice(&table->range), false);
    for (size_t i = 0; i < BUFFER_COUNT(&columns->patterns, size_t) &&
                       !feed_type_is_remark(sheet_cell(row, table->type_column));
         i++) {
        bool literals = (loader->columns && loader->columns->patterns.length != 0) ||
                        feed_title_role(stats_title(&columns->stats, chosen[i])) == TITLE_OF_VALUE;
        if (!feed_add(table->feed, name, sheet_cell(row, chosen[i]), literals))
            return false;
    }
    if (pattern_set_count(loader->set) == count_before && table->feed->unusable == unusable_before)
        feed_skip(table->feed, sheet_cell(row, chosen[0]));
    return true;
}

/* On entry, `*is_table` says whether the text must be a table. */
static bool read_table(struct table *table, struct slice text, bool *is_table) {
    struct loader *loader = table->feed->loader;
    struct sheet_columns *columns = &table->columns;
    columns->stats.header_line = find_header(table, text);
    /* Without a header, a semicolon starts a comment. */
    if (!columns->stats.header_line && table->sheet.separator == ';' && table->width <= 2 &&
        !*is_table)
        return true;
    blank_comments(table, text);
    if (table->rows.failed || !sheet_choose_quoting(&table->sheet, false))
        return fail_memory(loader->error);
    if (!stats_collect(&columns->stats, &table->sheet, loader))
        return false;
    choose_columns(table);
    if (!sheet_columns_apply_choice(columns, loader) ||
        !buffer_check(&columns->patterns, loader->error))
        return false;
    if (columns->patterns.length == 0)
        return !(*is_table || columns->stats.header_line) ||
               sheet_fail_listing_columns(&columns->stats, loader,
                                          "no column holds addresses, domains, hashes or URLs");
    *is_table = true;
    sheet_columns_describe(columns, &table->sheet, loader);
    return sheet_report(loader, sheet_visit(&table->sheet, read_row, table));
}

bool feed_read_table(struct feed *feed, struct slice text, uint8_t separator, bool *is_table) {
    struct table table = {
        .feed = feed,
        .sheet = {.first_line = 1, .separator = separator ? separator : find_separator(text)},
        .columns.name = SHEET_NO_COLUMN,
        .type_column = SHEET_NO_COLUMN};
    *is_table = separator != 0 || loader_has_column_choice(feed->loader);
    if (table.sheet.separator == 0 && !*is_table)
        return true;
    table.sheet.separator = table.sheet.separator ? table.sheet.separator : ',';
    bool ok = read_table(&table, text, is_table);
    sheet_columns_free(&table.columns);
    buffer_free(&table.rows);
    buffer_free(&table.range);
    return ok;
}

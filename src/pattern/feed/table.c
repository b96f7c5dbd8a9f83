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
    size_t type_column, data_column; /* the second holds values, though its title does not say so */
    struct buffer range;             /* scratch */
    size_t width, filled; /* the cells of the line last given to judge_line, and those not empty */
    bool is_header, has_data; /* whether that line could be the header, or holds an indicator */
};

/* Moves to the first row. A caption, which is words without any separator, may stand above it. */
static bool find_first_row(struct text_lines *lines) {
    if (!feed_next_line(lines))
        return false;
    struct slice line = text_trim(lines->line), rest = line;
    bool is_caption =
        text_take_until(&rest, "\t,;|.").length == line.length && text_holds(line, ' ');
    return !is_caption || feed_next_line(lines);
}

/* Returns the separator that over 80% of the first lines have, or 0. A list of URLs or literals has
 * commas too, but not in most lines. A row that starts with a bar belongs to a report. */
static uint8_t find_separator(struct slice text, bool must_be_table) {
    static const char separators[] = "\t,;|";
    uint64_t lines_with[sizeof separators] = {0}, sampled = 0;
    struct text_lines lines = {.rest = text};
    bool in_quotes = false;
    for (bool more = find_first_row(&lines); more && sampled < LINES_SAMPLED;
         more = feed_next_line(&lines)) {
        struct slice line = text_trim(lines.line);
        const bool continues_cell = in_quotes;
        for (size_t at = 0; at < line.length; at++)
            in_quotes ^= line.data[at] == '"' &&
                         (in_quotes ||
                          (at != 0 && text_holds(slice_of_string("\t,;\""), line.data[at - 1])));
        if (continues_cell)
            continue;
        sampled++;
        for (size_t i = 0; separators[i] && !feed_is_blocklist_rule(line) &&
                           (line.data[0] != '|' || must_be_table);
             i++)
            lines_with[i] += text_holds(line, (uint8_t)separators[i]);
    }
    size_t best = 0;
    for (size_t i = 1; separators[i]; i++)
        best = lines_with[i] > lines_with[best] ? i : best;
    return 10 * lines_with[best] > 8 * sampled ? (uint8_t)separators[best] : 0;
}

static bool judge_row(const struct sheet_row *row, void *context) {
    struct table *table = context;
    bool titled = false;
    for (size_t column = 0; column < row->used_width; column++) {
        struct slice cell = text_trim(sheet_cell(row, column));
        enum indicator_kind kind = feed_kind(table->feed, cell);
        titled |= kind == INDICATOR_LITERAL &&
                  (feed_title_role(cell) >= TITLE_OF_KIND || text_equals_any_case(cell, "data"));
        table->filled += cell.length != 0;
        /* Zeek's titles, such as meta.source, look like domains. */
        table->has_data |= kind != INDICATOR_LITERAL && !STARTS_WITH(cell, "meta.");
    }
    table->width = row->width;
    table->is_header =
        (titled && !table->has_data) || sheet_row_has_chosen_title(row, table->feed->loader);
    return false;
}

static void judge_line(struct table *table, struct slice line) {
    table->width = table->filled = 0;
    table->is_header = table->has_data = false;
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

/* Returns the line of the last comment above a row that has titles and `width` cells, or 0. */
static uint64_t find_commented_header(struct table *table, struct text_lines above, uint64_t row,
                                      size_t width) {
    uint64_t found = 0;
    while (text_next_line(&above) && above.number < row) {
        judge_line(table, uncommented(above.line));
        found = table->is_header && table->width == width ? above.number : found;
    }
    table->width = width;
    return found;
}

/* Returns the header's line, or 0. A caption or Excel's "sep=" line may come first, and a caption
 * may look like a header, so one gives way to a later header of more cells. */
static uint64_t find_header(struct table *table, struct slice text) {
    enum { ROWS_TRIED = 3 };
    uint64_t found = 0;
    size_t found_width = 0;
    bool has_data = false;
    struct text_lines rows = {.rest = text}, above = rows;
    for (int i = 0; i < ROWS_TRIED && !has_data && feed_next_line(&rows); i++, above = rows) {
        judge_line(table, rows.line);
        has_data = table->has_data;
        const size_t width = table->filled > 1 ? table->width : 1;
        const uint64_t line = table->is_header
                                  ? rows.number
                                  : find_commented_header(table, above, rows.number, table->width);
        if (line != 0 && width > found_width) {
            found = line;
            found_width = width;
        }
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

struct type_count {
    size_t column;
    uint64_t types, rows;
};

static bool count_type(const struct sheet_row *row, void *context) {
    struct type_count *count = context;
    const struct slice cell = text_trim(sheet_cell(row, count->column));
    count->rows += cell.length != 0;
    count->types += !text_holds(cell, '.') && !text_holds(cell, '\\') && !text_holds(cell, '/') &&
                    (feed_title_role(cell) >= TITLE_OF_KIND || feed_type_is_remark(cell) ||
                     text_has_word(cell, "file filename filepath path command registry regkey") ||
                     text_equals_any_case(cell, "mutex"));
    return true;
}

/* A column that is titled "Indicator" may hold only the types of the values beside it. */
static bool holds_types(const struct table *table, size_t column) {
    const struct slice title = stats_title(&table->columns.stats, column);
    const struct column_stats facts = stats_column(&table->columns.stats, column);
    struct type_count count = {.column = column};
    if (feed_title_role(title) < TITLE_OF_KIND || 2 * facts.indicators > facts.filled ||
        stats_width(&table->columns.stats) == 1)
        return text_equals_any_case(title, "type") ||
               (text_has_word(title, "type") && text_has_word(title, "indicator"));
    (void)sheet_visit(&table->sheet, count_type, &count);
    return count.types > 1 && 2 * (count.types - 1) >= count.rows;
}

static enum title_role role_of_column(const struct table *table, size_t column) {
    return column == table->type_column ? TITLE_OF_REMARK
           : column == table->data_column
               ? TITLE_OF_VALUE
               : feed_title_role(stats_title(&table->columns.stats, column));
}

static void choose_columns(struct table *table) {
    const struct sheet_stats *stats = &table->columns.stats;
    bool has_value = false;
    for (size_t column = 0; column < stats_width(stats); column++) {
        if (role_of_column(table, column) != TITLE_OF_KIND && holds_types(table, column))
            table->type_column = column;
        else if (table->type_column + 1 == column && column != 0 && !has_value &&
                 text_equals_any_case(text_trim(stats_title(stats, column)), "data"))
            table->data_column = column;
        has_value |= role_of_column(table, column) == TITLE_OF_VALUE;
    }
    for (size_t column = 0; column < stats_width(stats); column++) {
        struct column_stats facts = stats_column(stats, column);
        enum title_role role = role_of_column(table, column);
        if (role == TITLE_OF_VALUE || (role == TITLE_OF_KIND && facts.indicators != 0) ||
            (role == TITLE_UNKNOWN && !has_value && 2 * facts.indicators > facts.filled))
            BUFFER_PUSH(&table->columns.patterns, column);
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
    return indicator_kind(buffer_slice(&table->range)) == INDICATOR_IPV4_RANGE;
}

static bool read_row(const struct sheet_row *row, void *context) {
    struct table *table = context;
    const struct sheet_columns *columns = &table->columns;
    struct loader *loader = table->feed->loader;
    const uint64_t before = feed_count(table->feed);
    const size_t *chosen = BUFFER_ITEMS(&columns->patterns, size_t);
    loader->line = row->line;
    if (row->line <= columns->stats.header_line ||
        (columns->stats.header_line &&
         slice_equal(sheet_cell(row, chosen[0]), stats_title(&columns->stats, chosen[0]))))
        return true;
    const struct slice name = text_trim(sheet_cell(row, columns->name));
    if (join_range(table, row, chosen[0]))
        return feed_add(table->feed, name, buffer_slice(&table->range), false);
    const struct slice type = text_trim(sheet_cell(row, table->type_column));
    const bool is_named = loader->columns && loader->columns->patterns.length != 0;
    for (size_t i = 0; i < BUFFER_COUNT(&columns->patterns, size_t) && !feed_type_is_remark(type);
         i++)
        if (!feed_add_typed(table->feed, name, type, sheet_cell(row, chosen[i]),
                            is_named || role_of_column(table, chosen[i]) == TITLE_OF_VALUE))
            return false;
    if (feed_count(table->feed) == before)
        feed_skip(table->feed, sheet_cell(row, chosen[0]));
    for (size_t column = 0, i = 0; column < row->used_width && !is_named; column++)
        if (i < BUFFER_COUNT(&columns->patterns, size_t) && chosen[i] == column)
            i++;
        else if (column != columns->name &&
                 !feed_add_words(table->feed, name, sheet_cell(row, column), false))
            return false;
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
        .sheet = {.first_line = 1,
                  .separator = separator
                                   ? separator
                                   : find_separator(text, loader_has_column_choice(feed->loader))},
        .columns.name = SHEET_NO_COLUMN,
        .type_column = SHEET_NO_COLUMN,
        .data_column = SHEET_NO_COLUMN};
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

#include "pattern/sheet/sheet.h"

#include "base/text.h"
#include "pattern/oligo.h"
#include "pattern/sheet/columns.h"
#include "pattern/sheet/dialect.h"

#include <ctype.h>

struct reader {
    struct loader *loader;
    struct sheet sheet;
    struct sheet_layout layout;
    struct sheet_columns columns;
    struct buffer name; /* scratch */
    bool skipped_possible_data;
    bool warned_of_columns, warned_of_quotes;
};

static void review_header(const struct reader *reader, const struct sheet_row *row) {
    if (reader->skipped_possible_data)
        loader_warn(reader->loader, "this row is read as the header; the rows above are skipped");
    else if (reader->layout.doubtful_header && !reader->loader->dna &&
             !loader_has_column_choice(reader->loader))
        loader_warn(reader->loader, "this row is read as the header, with patterns under '%s'",
                    loader_label(reader->loader, (struct slice){0},
                                 sheet_cell(row, reader->layout.pattern_column))
                        .text);
}

/* A file that was concatenated from several sheets repeats their header. */
static bool repeats_header(const struct reader *reader, const struct sheet_row *row) {
    const size_t columns[] = {reader->layout.pattern_column, reader->columns.name};
    if (reader->layout.header_line == 0)
        return false;
    for (size_t i = 0; i < COUNT_OF(columns); i++)
        if (!slice_equal(text_trim(sheet_cell(row, columns[i])),
                         stats_title(&reader->columns.stats, columns[i])))
            return false;
    return true;
}

/* A row that is wider than the table most likely has a separator in its pattern, which would cut
 * the pattern short. That cannot happen to nucleotides. */
static bool check_width(struct reader *reader, const struct sheet_row *row) {
    const struct sheet_layout *layout = &reader->layout;
    bool tabs = reader->sheet.separator == '\t';
    if ((reader->loader->dna ||
         (loader_has_column_choice(reader->loader) && !layout->header_line)) &&
        layout->width > 1)
        return true;
    if (row->used_width > layout->width && (!tabs || layout->width == 1))
        return loader_fail(reader->loader,
                           "the row has %zu cells and the table %zu; put a pattern that holds "
                           "'%s' in double quotes",
                           row->used_width, layout->width,
                           text_excerpt((struct slice){&reader->sheet.separator, 1}).text);
    size_t known = layout->header_line ? layout->width : 2;
    bool shifted =
        !tabs && row->width > layout->width && row->used_width > layout->pattern_column + 1;
    if ((row->used_width > known || shifted) && !reader->warned_of_columns) {
        reader->warned_of_columns = true;
        loader_warn(
            reader->loader,
            "the pattern is in column %zu; the cells after it are ignored, here and on later lines",
            layout->pattern_column + 1);
    }
    return true;
}

/* A spreadsheet quotes a TSV cell for a comma alone, which looks like a quoted log literal. */
static bool check_literal_quotes(struct reader *reader, struct slice name, struct slice text) {
    if (reader->sheet.quoting || !sheet_cell_is_quoted(text))
        return true;
    if (text_holds(text, ',') && !text_holds((struct slice){text.data + 1, text.length - 2}, '"'))
        return loader_fail(reader->loader,
                           "the quotes around %s may be a spreadsheet's or the pattern's own; "
                           "remove them, or use CSV, where a pattern's quotes are doubled",
                           loader_label(reader->loader, name, text).text);
    if (!reader->warned_of_quotes)
        loader_warn(reader->loader,
                    "the quotes around %s are part of the pattern, here and on later lines",
                    loader_label(reader->loader, name, text).text);
    reader->warned_of_quotes = true;
    return true;
}

static bool is_comment(const struct reader *reader, const struct sheet_row *row) {
    return (reader->layout.pattern_column > 0 || reader->loader->dna) && row->width == 1 &&
           text_starts_with(sheet_cell(row, 0), "#");
}

static void warn_of_cell(struct loader *loader, struct slice name, struct slice text,
                         const char *finding) {
    enum { MOST_WARNINGS = 10 };
    if (++loader->doubtful_cells <= MOST_WARNINGS)
        loader_warn(loader, "'%s' %s%s", loader_label(loader, name, text).text, finding,
                    loader->doubtful_cells == MOST_WARNINGS ? "; later ones are not listed" : "");
}

/* A sequence with a remark beside it is no title, and must be refused. */
static bool is_title(struct slice text) {
    return sheet_fit_as_pattern_title(text) >= FIT_LOOSE_WORD &&
           2 * oligo_count_acgtu(text) <= text.length;
}

/* Tells a title such as "Strand" from motifs such as CHH and Gatc. */
static bool is_vague_word(struct slice text) {
    return oligo_is_word(text) && isupper(text.data[0]) && islower(text.data[text.length - 1]) &&
           oligo_count_acgtu(text) < text.length;
}

/* What a person would write as a motif is searched however short it is, since a list may well hold
 * both primers and restriction sites. */
bool sheet_leaves_out(struct loader *loader, struct slice name, struct slice text, size_t longest) {
    enum { LONGEST_STRAY = 6, LONGEST_DOUBTFUL = 3, SHORTEST_SEQUENCE = 6 };
    static const char *const words[] = {"RNA", "DNA", "TBD", "TBA", NULL};
    const bool is_first = pattern_set_count(loader->set) == loader->first_pattern;
    text = text_trim(text);
    if (!loader->dna || text.length == 0 || (text.length > LONGEST_STRAY && !is_first))
        return false;
    const bool is_word = (text.length == 1 && oligo_count_acgtu(text) == 0) ||
                         sheet_cell_is_placeholder(text) ||
                         text_is_one_of(slice_last(text, 3), words) ||
                         (is_first && (text_equals_any_case(text, "tag") || is_vague_word(text)));
    const bool is_stray =
        oligo_bases(text, &loader->scratch)
            ? is_word && longest >= SHORTEST_SEQUENCE && 3 * text.length < 2 * longest
            : sheet_cell_is_placeholder(text) || (is_first && name.length == 0 && is_title(text));
    if (is_stray)
        warn_of_cell(loader, name, text,
                     "is left out: it looks like a title, a placeholder or a stray cell");
    else if (text.length <= LONGEST_DOUBTFUL && 4 * text.length <= longest)
        warn_of_cell(loader, name, text, "is searched, but is far shorter than other patterns");
    return is_stray;
}

/* Where a row has several patterns, each is named NAME:TITLE, and empty ones are skipped. */
static bool read_cell(struct reader *reader, const struct sheet_row *row, size_t column) {
    struct slice name = text_trim(sheet_cell(row, reader->columns.name));
    struct slice text = sheet_cell(row, column);
    bool several = BUFFER_COUNT(&reader->columns.patterns, size_t) > 1;
    if (sheet_leaves_out(reader->loader, name, text,
                         stats_column(&reader->columns.stats, column).longest) ||
        (several && sheet_cell_is_placeholder(text_trim(text))))
        return true;
    if (text.length == 0)
        return loader_fail(
            reader->loader, "the row '%s' has an empty pattern in column %zu",
            loader_label(reader->loader, name, name.length ? text : sheet_cell(row, 0)).text,
            column + 1);
    if (!reader->loader->dna && sheet_cell_is_placeholder(text))
        warn_of_cell(reader->loader, name, text, "is searched, but looks like a placeholder");
    else if (reader->loader->dna && STARTS_WITH(sheet_cell(row, 0), "# "))
        warn_of_cell(reader->loader, name, text, "is searched, but its row looks like a comment");
    if (several && name.length != 0) {
        struct slice title = stats_title(&reader->columns.stats, column);
        buffer_assign(&reader->name, name);
        if (title.length != 0)
            buffer_printf(&reader->name, ":%.*s", (int)title.length, title.data);
        else
            buffer_printf(&reader->name, ":%zu", column + 1);
        name = buffer_slice(&reader->name);
    }
    /* In CSV, outer blanks survive only inside quotes, so they are meant. */
    reader->loader->warned_of_blank |= reader->sheet.separator != '\t';
    return buffer_check(&reader->name, reader->loader->error) && check_width(reader, row) &&
           check_literal_quotes(reader, name, text) &&
           loader_add_from_file(reader->loader, name, text);
}

static bool read_row(const struct sheet_row *row, void *context) {
    struct reader *reader = context;
    const struct sheet_layout *layout = &reader->layout;
    reader->loader->line = row->line;
    if (row->line < layout->header_line)
        reader->skipped_possible_data |= row->used_width > 1;
    if (row->line == layout->header_line)
        review_header(reader, row);
    if (row->line <= layout->header_line || is_comment(reader, row) || repeats_header(reader, row))
        return true;
    for (size_t i = 0; i < BUFFER_COUNT(&reader->columns.patterns, size_t); i++)
        if (!read_cell(reader, row, BUFFER_ITEMS(&reader->columns.patterns, size_t)[i]))
            return false;
    return true;
}

bool sheet_report(struct loader *loader, struct sheet_outcome outcome) {
    loader->line = outcome.line;
    switch (outcome.end) {
    case SHEET_BAD_QUOTE:
        return loader_fail(loader, "a stray or unclosed quote; in CSV a cell that holds quotes "
                                   "stands in double quotes, with its own doubled");
    case SHEET_TOO_WIDE:
        return loader_fail(loader, "the row is over the limit of %d cells", SHEET_MAX_COLUMNS);
    case SHEET_NO_MEMORY:
        return fail_memory(loader->error);
    default:
        return outcome.end == SHEET_FINISHED;
    }
}

/* --dna needs no warning: a title that is read as a pattern is refused or left out. */
static void warn_if_header_missing(const struct loader *loader, const struct sheet_layout *layout) {
    if (layout->header_line || layout->rows == 0 || loader->dna || loader_has_column_choice(loader))
        return;
    if (layout->width == 1)
        loader_warn(loader, "one column and no header, so each whole row is read as a pattern");
    else if (layout->doubtful_header)
        loader_warn(loader,
                    "the first row is read as data; a header has the titles 'name' and 'pattern'");
}

bool sheet_read_rows(struct loader *loader, struct sheet sheet) {
    struct reader reader = {.loader = loader, .sheet = sheet};
    bool read = sheet_layout_find(&reader.layout, &sheet, loader) &&
                sheet_choose_columns(&reader.columns, &sheet, &reader.layout, loader);
    if (read) {
        reader.layout.pattern_column = BUFFER_ITEMS(&reader.columns.patterns, size_t)[0];
        warn_if_header_missing(loader, &reader.layout);
        read = sheet_report(loader, sheet_visit(&sheet, read_row, &reader));
    }
    sheet_columns_free(&reader.columns);
    buffer_free(&reader.name);
    return read;
}

/* PoolQ writes a pair of guides as ACGT;ACGT,name. */
static bool starts_with_pair(struct loader *loader, struct slice text) {
    struct slice line = text_take_until(&text, "\n");
    struct slice cell = text_take_until(&line, ",");
    return line.length != 0 && !text_holds(line, ';') &&
           oligo_bases(text_take_until(&cell, ";"), &loader->scratch) &&
           oligo_bases(cell, &loader->scratch);
}

static bool read_pairs(struct loader *loader, struct slice text) {
    struct buffer split = {0};
    buffer_assign(&split, text);
    for (size_t at = 0; at < split.length; at++)
        split.data[at] = split.data[at] == ';' ? ',' : split.data[at];
    const bool ok = buffer_check(&split, loader->error) &&
                    sheet_read_rows(loader, (struct sheet){buffer_slice(&split), 1, ',', true});
    buffer_free(&split);
    return ok;
}

bool sheet_read(struct loader *loader, struct slice text, uint8_t separator) {
    if (loader->dna && starts_with_pair(loader, text))
        return read_pairs(loader, text);
    struct sheet sheet = {text, 1, separator, false};
    if ((separator != ' ' && !sheet_choose_separator(&sheet)) ||
        !sheet_choose_quoting(&sheet, !loader->dna))
        return fail_memory(loader->error);
    return sheet_read_rows(loader, sheet);
}

bool sheet_starts_with_header(struct slice text) {
    struct text_lines lines = {.rest = text};
    if (!text_next_line(&lines))
        return false;
    struct sheet sheet = {lines.line, 1, '\t', false};
    if (!sheet_choose_separator(&sheet))
        return false;
    struct sheet_layout layout = sheet_layout_from_titles(&sheet);
    return layout.header_line && layout.width > 1 && !layout.doubtful_header;
}

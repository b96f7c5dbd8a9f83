#include "pattern/sheet/dialect.h"

#include "base/text.h"
#include "pattern/sheet/header.h"

static bool take_separator_line(struct sheet *sheet) {
    struct text_lines lines = {.rest = sheet->text};
    if (!text_next_line(&lines) || !text_starts_with(lines.line, "sep=") || lines.line.length < 5 ||
        !text_holds(slice_of_string(",;\t|"), lines.line.data[4]))
        return false;
    for (size_t at = 5; at < lines.line.length; at++)
        if (lines.line.data[at] != lines.line.data[4])
            return false;
    sheet->separator = lines.line.data[4];
    sheet->text = lines.rest;
    sheet->first_line++;
    return true;
}

/* What speaks for a separator, from weakest to strongest: it splits most rows, or a header. */
enum evidence { EVIDENCE_NONE, EVIDENCE_ROWS, EVIDENCE_LOOSE_HEADER, EVIDENCE_HEADER };

static enum evidence weigh(const struct sheet_layout *layout, bool rows_count) {
    if (layout->header_line && layout->width > 1)
        return layout->doubtful_header ? EVIDENCE_LOOSE_HEADER : EVIDENCE_HEADER;
    bool mostly_split = !layout->header_line && 2 * layout->split_rows > layout->rows;
    return rows_count && mostly_split ? EVIDENCE_ROWS : EVIDENCE_NONE;
}

/* Patterns hold commas and semicolons more often than the names before them do. So without a
 * header, the separator that comes first in a row wins, and a guessed tab stays. */
bool sheet_choose_separator(struct sheet *sheet) {
    if (take_separator_line(sheet))
        return true;
    const uint8_t guess = sheet->separator;
    const uint8_t separators[] = {guess, guess == ',' ? '\t' : ',', ';'};
    /* A quoted first cell may hold any separator. Other quotes cannot be judged yet. */
    const bool quoted_start = guess == ',' && text_starts_with(sheet->text, "\"");
    enum evidence best = EVIDENCE_NONE;
    size_t shortest_name = 0;
    for (size_t i = 0; i < COUNT_OF(separators); i++) {
        struct sheet trial = {sheet->text, sheet->first_line, separators[i], quoted_start};
        struct sheet_layout layout = sheet_layout_from_titles(&trial);
        if (layout.out_of_memory)
            return false;
        enum evidence evidence = weigh(&layout, guess == ',' || i == 0);
        if (evidence > best || (evidence == EVIDENCE_ROWS && best == EVIDENCE_ROWS &&
                                layout.first_cell_length < shortest_name)) {
            best = evidence;
            shortest_name = layout.first_cell_length;
            sheet->separator = separators[i];
        }
    }
    return true;
}

bool sheet_cell_is_quoted(struct slice cell) {
    return cell.length >= 2 && cell.data[0] == '"' && cell.data[cell.length - 1] == '"';
}

static bool no_cell_opens_quote(const struct sheet_row *row, void *context) {
    (void)context;
    for (size_t column = 0; column < row->used_width; column++)
        if (text_starts_with(sheet_cell(row, column), "\""))
            return false;
    return true;
}

/* Notes whether some cell could not have been written without quotes. Stops at a cell that has
 * swallowed a whole row, since its two quotes belong to different patterns. */
static bool find_needed_quotes(const struct sheet_row *row, void *context) {
    bool *needed = context;
    for (size_t column = 0; column < row->used_width; column++) {
        struct slice cell = sheet_cell(row, column);
        bool tab = text_holds(cell, '\t'), line_end = text_holds(cell, '\n');
        if (tab && line_end)
            return false;
        *needed |= tab || line_end || text_holds(cell, '"');
    }
    return true;
}

static bool only_patterns_are_quoted(const struct sheet_row *row, void *context) {
    const struct sheet_layout *layout = context;
    for (size_t column = 0; column < row->used_width; column++)
        if ((column != layout->pattern_column || row->line == layout->header_line) &&
            sheet_cell_is_quoted(sheet_cell(row, column)))
            return false;
    return true;
}

/* TSV has no quoting, yet spreadsheets and R write it. Quotes count as quoting only where the
 * whole file obeys CSV's rules and something shows that a program put them there. */
static bool choose_tsv_quoting(struct sheet *sheet, bool patterns_may_hold_quotes) {
    bool needed = !patterns_may_hold_quotes;
    sheet->quoting = true;
    enum sheet_end end = sheet_visit(sheet, find_needed_quotes, &needed).end;
    sheet->quoting = end == SHEET_FINISHED && needed;
    if (end != SHEET_FINISHED || needed)
        return end != SHEET_NO_MEMORY;
    struct sheet_layout layout = sheet_layout_from_titles(sheet);
    end = sheet_visit(sheet, only_patterns_are_quoted, &layout).end;
    sheet->quoting = end == SHEET_STOPPED;
    return end != SHEET_NO_MEMORY && !layout.out_of_memory;
}

bool sheet_choose_quoting(struct sheet *sheet, bool patterns_may_hold_quotes) {
    sheet->quoting = false;
    if (!text_holds(sheet->text, '"'))
        return true;
    if (sheet->separator == '\t')
        return choose_tsv_quoting(sheet, patterns_may_hold_quotes);
    enum sheet_end end = sheet_visit(sheet, no_cell_opens_quote, NULL).end;
    sheet->quoting = end != SHEET_FINISHED;
    return end != SHEET_NO_MEMORY;
}

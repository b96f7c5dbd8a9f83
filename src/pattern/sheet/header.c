#include "pattern/sheet/header.h"

#include "base/text.h"
#include "pattern/feed/titles.h"
#include "pattern/oligo.h"
#include "pattern/sheet/stats.h"

#include <ctype.h>

enum { ROWS_SEARCHED = 50, MOST_PREAMBLE_ROWS = 5, LONGEST_TITLE = 48, MOST_TITLE_WORDS = 4 };

static const char *const remark_titles[] = {"description", "comment", "comments", "note",
                                            "notes",       "source",  "type",     "category",
                                            "severity",    "allele",  "antigen",  NULL};

/* A sure word marks a kind of column by itself. A loose word may as well be a cell of data. */
static enum title_fit fit_of(struct slice title, const char *sure_words, const char *loose_words) {
    if (title.length > LONGEST_TITLE || text_holds(title, ',') || text_holds(title, ';') ||
        text_holds(title, '\t'))
        return FIT_NONE;
    size_t words = 0;
    for (struct slice rest = title; text_take_letters(&rest).length > 0;)
        words++;
    const bool sure = text_has_word(title, sure_words);
    if (words > MOST_TITLE_WORDS || !(sure || text_has_word(title, loose_words)))
        return FIT_NONE;
    bool numbered = isdigit(title.data[title.length - 1]); /* "seq1" is more likely a value */
    if (words == 1 && !numbered)
        return sure ? FIT_WORD : FIT_LOOSE_WORD;
    return sure && words > 1 ? FIT_PHRASE : FIT_LOOSE_PHRASE;
}

enum title_fit sheet_fit_as_pattern_title(struct slice title) {
    return fit_of(title, "pattern patterns sequence sequences seq motif literal",
                  "text string value query indicator ioc signature keyword primer oligo probe "
                  "spacer guide barcode adapter kmer site epitope peptide");
}

/* A row read as if it were the header: which cells fit best as the titles of names and patterns. */
struct titles {
    struct best_title {
        enum title_fit fit;
        size_t column;
        bool tied;
    } name, pattern;
    bool has_remark;
};

static void consider(struct best_title *best, enum title_fit fit, size_t column) {
    if (fit > best->fit)
        *best = (struct best_title){fit, column, false};
    else if (fit == best->fit && fit != FIT_NONE)
        best->tied = true;
}

static struct titles read_titles(const struct sheet_row *row) {
    struct titles titles = {.name.column = SHEET_NO_COLUMN, .pattern.column = SHEET_NO_COLUMN};
    for (size_t column = 0; column < row->used_width; column++) {
        struct slice cell = text_trim(sheet_cell(row, column));
        titles.has_remark |= text_is_one_of(cell, remark_titles);
        enum title_fit as_name = fit_of(cell, "name names", "id label identifier enzyme gene rule");
        consider(&titles.name, as_name, column);
        if (as_name == FIT_NONE) /* "Pattern name" holds names */
            consider(&titles.pattern, sheet_fit_as_pattern_title(cell), column);
    }
    return titles;
}

static bool is_one_word(enum title_fit fit) {
    return fit == FIT_WORD || fit == FIT_LOOSE_WORD;
}

static bool has_both(struct titles titles) {
    return titles.name.fit >= FIT_LOOSE_WORD && titles.pattern.fit >= FIT_LOOSE_WORD;
}

static bool is_certain_header(struct titles titles) {
    return has_both(titles) && (titles.name.fit == FIT_WORD || titles.pattern.fit == FIT_WORD);
}

/* A header makes the rows above it be skipped, so the more of those could be data, the better its
 * titles must fit. */
static bool is_likely_header(struct titles titles, const struct sheet_row *row,
                             const struct sheet_layout *layout) {
    if (has_both(titles))
        return layout->split_rows <= MOST_PREAMBLE_ROWS;
    if (layout->split_rows > 0)
        return false;
    if (row->width == 1)
        return layout->rows == 0 && titles.pattern.fit == FIT_WORD;
    if (titles.has_remark && is_one_word(titles.pattern.fit))
        return true;
    if (titles.pattern.fit == FIT_WORD) /* but "motif,TATAAA" is a name and its pattern */
        return titles.pattern.column > 0 || row->used_width != 2;
    return (titles.name.fit == FIT_WORD && row->used_width > 1) ||
           (is_one_word(titles.name.fit) && titles.pattern.fit != FIT_NONE);
}

static void adopt_header(struct sheet_layout *layout, struct titles titles,
                         const struct sheet_row *row) {
    layout->header_line = row->line;
    layout->width = row->width;
    layout->doubtful_header = !is_certain_header(titles) && row->used_width > 1;
    layout->name_column = titles.name.column;
    layout->pattern_column = titles.pattern.tied ? SHEET_NO_COLUMN : titles.pattern.column;
    if (titles.pattern.fit == FIT_NONE && row->used_width == 2)
        layout->pattern_column = 1 - titles.name.column;
    if (titles.name.fit == FIT_NONE && titles.pattern.column > 0)
        layout->name_column = 0;
}

static bool survey_row(const struct sheet_row *row, void *context) {
    struct sheet_layout *layout = context;
    struct titles titles = read_titles(row);
    /* A caption or a group's name may look like a header too, so a certain one below it wins. */
    if (is_certain_header(titles) ||
        (!layout->header_line && is_likely_header(titles, row, layout)))
        adopt_header(layout, titles, row);
    if (is_certain_header(titles))
        return false;
    if (layout->header_line)
        return row->line - layout->header_line < ROWS_SEARCHED;
    if (row->used_width > 1) {
        if (layout->split_rows++ == 0) {
            layout->first_cell_length = sheet_cell(row, 0).length;
            layout->doubtful_header =
                is_one_word(titles.name.fit) || is_one_word(titles.pattern.fit);
        }
        layout->width = min_u64(layout->width, row->width);
    }
    return ++layout->rows < ROWS_SEARCHED;
}

struct sheet_layout sheet_layout_from_titles(const struct sheet *sheet) {
    struct sheet_layout layout = {.name_column = 0, .pattern_column = 1, .width = SIZE_MAX};
    layout.out_of_memory = sheet_visit(sheet, survey_row, &layout).end == SHEET_NO_MEMORY;
    if (!layout.header_line && layout.split_rows == 0) {
        layout.name_column = SHEET_NO_COLUMN;
        layout.pattern_column = 0;
        layout.width = 1;
    }
    return layout;
}

/* The search for a header whose titles are not the usual ones. Lines are 0 until found. */
struct header_search {
    struct loader *loader;
    uint64_t data_line; /* where the first cell that is clearly data stands */
    size_t data_column, rows_seen;
    uint64_t line; /* of the header */
    size_t width;
};

bool sheet_row_has_chosen_title(const struct sheet_row *row, const struct loader *loader) {
    uint64_t number;
    for (size_t column = 0; loader->columns && column < row->used_width; column++) {
        struct slice cell = text_trim(sheet_cell(row, column));
        if (cell.length == 0 || text_number(cell, &number))
            continue;
        if (text_equals_any_case(cell, loader->columns->name))
            return true;
        FOR_EACH_STRING(wanted, &loader->columns->patterns) {
            if (text_equals_any_case(cell, wanted))
                return true;
        }
    }
    return false;
}

/* A sequence with a typo in it counts too, or its row would pass for a header. */
static bool is_clearly_data(struct loader *loader, struct slice cell) {
    if (!loader->dna)
        return indicator_normalise(cell, &loader->scratch) != INDICATOR_LITERAL;
    (void)oligo_bases(cell, &loader->scratch);
    struct slice bases = buffer_slice(&loader->scratch);
    return bases.length >= 4 && !oligo_is_word(cell) &&
           10 * oligo_count_acgtu(bases) >= 7 * bases.length;
}

static bool look_for_chosen_title(const struct sheet_row *row, void *context) {
    struct header_search *search = context;
    if (!sheet_row_has_chosen_title(row, search->loader))
        return row->line < ROWS_SEARCHED;
    search->line = row->line;
    search->width = row->width;
    return false;
}

static bool look_for_data(const struct sheet_row *row, void *context) {
    struct header_search *search = context;
    for (size_t column = 0; column < row->used_width && !search->data_line; column++)
        if (is_clearly_data(search->loader, text_trim(sheet_cell(row, column)))) {
            search->data_column = column;
            search->data_line = row->line;
        }
    return !search->data_line && ++search->rows_seen < ROWS_SEARCHED;
}

/* A word of plain bases, such as TAG, may be data. It is left to sheet_leaves_out, which warns. */
static bool may_title_sequences(struct loader *loader, struct slice cell) {
    return !sheet_cell_is_placeholder(cell) &&
           (!oligo_bases(cell, &loader->scratch) ||
            (oligo_is_word(cell) && oligo_count_acgtu(cell) < cell.length));
}

/* Finds the last row above the data whose cell in the data's column could be a title. */
static bool look_for_header(const struct sheet_row *row, void *context) {
    struct header_search *search = context;
    struct loader *loader = search->loader;
    struct slice cell = text_trim(sheet_cell(row, search->data_column));
    if (row->line >= search->data_line)
        return false;
    if (row->used_width > 1 && cell.length != 0 &&
        (loader->dna ? may_title_sequences(loader, cell)
                     : feed_title_role(cell) >= TITLE_OF_KIND)) {
        search->line = row->line;
        search->width = row->width;
    }
    return true;
}

bool sheet_layout_find(struct sheet_layout *layout, const struct sheet *sheet,
                       struct loader *loader) {
    struct header_search search = {.loader = loader};
    *layout = sheet_layout_from_titles(sheet);
    bool failed = layout->out_of_memory ||
                  sheet_visit(sheet, look_for_chosen_title, &search).end == SHEET_NO_MEMORY;
    if (!search.line && !layout->header_line)
        failed |= sheet_visit(sheet, look_for_data, &search).end == SHEET_NO_MEMORY ||
                  sheet_visit(sheet, look_for_header, &search).end == SHEET_NO_MEMORY;
    if (failed)
        return fail_memory(loader->error);
    if (search.line && search.line != layout->header_line) {
        layout->name_column = 0;
        layout->header_line = search.line;
        layout->width = search.width;
        layout->doubtful_header = false;
    }
    return true;
}

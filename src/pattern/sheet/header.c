#include "pattern/sheet/header.h"

#include "base/text.h"

#include <ctype.h>

enum { ROWS_SEARCHED = 50, MOST_PREAMBLE_ROWS = 5, LONGEST_TITLE = 48, MOST_TITLE_WORDS = 4 };

/* How surely a title names a kind of column. */
enum fit {
    FIT_NONE,
    FIT_LOOSE_PHRASE, /* "Recognition site" */
    FIT_LOOSE_WORD,   /* "primer" */
    FIT_PHRASE,       /* "Primer sequence" */
    FIT_WORD,         /* "sequence", "Sequence (5'-3')" */
};

struct vocabulary {
    const char *const *sure;
    const char *const *loose;
};

static const char *const sure_names[] = {"name", "names", NULL};
static const char *const loose_names[] = {"id",   "label", "identifier", "enzyme",
                                          "gene", "rule",  NULL};
static const char *const sure_patterns[] = {"pattern", "patterns", "sequence", "sequences",
                                            "seq",     "motif",    "literal",  NULL};
static const char *const loose_patterns[] = {
    "text",  "string", "value",  "query", "indicator", "ioc",     "signature", "keyword", "primer",
    "oligo", "probe",  "spacer", "guide", "barcode",   "adapter", "kmer",      "site",    NULL};
static const char *const remark_titles[] = {"description", "comment", "comments", "note",
                                            "notes",       "source",  "type",     "category",
                                            "severity",    NULL};
static const struct vocabulary name_titles = {sure_names, loose_names};
static const struct vocabulary pattern_titles = {sure_patterns, loose_patterns};

struct candidate {
    enum fit fit;
    size_t column;
    bool tied;
};

static enum fit title_fit(struct slice title, const struct vocabulary *vocabulary) {
    if (title.length > LONGEST_TITLE || text_holds(title, ',') || text_holds(title, ';') ||
        text_holds(title, '\t'))
        return FIT_NONE;
    bool sure = false, loose = false;
    size_t words = 0;
    struct slice rest = title;
    for (struct slice word; (word = text_take_letters(&rest)).length > 0; words++) {
        sure |= text_is_one_of(word, vocabulary->sure);
        loose |= text_is_one_of(word, vocabulary->loose);
    }
    if (words > MOST_TITLE_WORDS || !(sure || loose))
        return FIT_NONE;
    bool numbered = isdigit(title.data[title.length - 1]); /* "seq1" is more likely a value */
    if (words == 1 && !numbered)
        return sure ? FIT_WORD : FIT_LOOSE_WORD;
    return sure && words > 1 ? FIT_PHRASE : FIT_LOOSE_PHRASE;
}

static void consider(struct candidate *best, enum fit fit, size_t column) {
    if (fit > best->fit)
        *best = (struct candidate){fit, column, false};
    else if (fit == best->fit && fit != FIT_NONE)
        best->tied = true;
}

struct titles {
    struct candidate name;
    struct candidate pattern;
    bool has_remark;
};

static struct titles read_titles(const struct sheet_row *row) {
    struct titles titles = {.name.column = SHEET_NO_COLUMN, .pattern.column = SHEET_NO_COLUMN};
    for (size_t column = 0; column < row->used_width; column++) {
        struct slice cell = text_trim(sheet_cell(row, column));
        titles.has_remark |= text_is_one_of(cell, remark_titles);
        enum fit as_name = title_fit(cell, &name_titles);
        consider(&titles.name, as_name, column);
        if (as_name == FIT_NONE) /* "Pattern name" holds names */
            consider(&titles.pattern, title_fit(cell, &pattern_titles), column);
    }
    return titles;
}

static bool is_one_word(enum fit fit) {
    return fit == FIT_WORD || fit == FIT_LOOSE_WORD;
}

static bool has_both(struct titles titles) {
    return titles.name.fit >= FIT_LOOSE_WORD && titles.pattern.fit >= FIT_LOOSE_WORD;
}

static bool is_certain_header(struct titles titles) {
    return has_both(titles) && (titles.name.fit == FIT_WORD || titles.pattern.fit == FIT_WORD);
}

/* The more rows above could be data, the more it takes. */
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
    /* A title or a group name may look like a header too, so a certain one below it wins. */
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

struct sheet_layout sheet_layout_find(const struct sheet *sheet) {
    struct sheet_layout layout = {.name_column = 0, .pattern_column = 1, .width = SIZE_MAX};
    layout.out_of_memory = sheet_visit(sheet, survey_row, &layout).end == SHEET_NO_MEMORY;
    if (!layout.header_line && layout.split_rows == 0) {
        layout.name_column = SHEET_NO_COLUMN;
        layout.pattern_column = 0;
        layout.width = 1;
    }
    return layout;
}

bool sheet_title_is_sure_word(struct slice title) {
    return title_fit(title, &pattern_titles) == FIT_WORD;
}

bool sheet_title_means_patterns(struct slice title) {
    return title_fit(title, &pattern_titles) >= FIT_LOOSE_WORD;
}

#include "pattern/sheet/columns.h"

#include "base/text.h"
#include "pattern/feed/titles.h"
#include "pattern/oligo.h"

#include <string.h>

static const char primer_words[] =
    "forward reverse fwd rev fw rv for f r left right primer primers "
    "probe sense antisense upper lower index barcode i";
static const char sure_primer_words[] = "forward reverse fwd rev primer probe";
static const char guide_words[] = "sgrna grna crrna sg guide spacer protospacer";
/* Sequence that surrounds the pattern, or repeats it. */
static const char context_words[] = "context pam amplicon template genomic flank flanking product "
                                    "scaffold complement rc revcomp upstream downstream";
static const char name_words[] = "name id uid identifier label sgrna grna sg guide";

#define FOR_EACH_COLUMN_OF(column, census)                                                         \
    for (size_t column = 0; (column) < census_width(census); (column)++)

enum { ROWS_SEARCHED = 50 };

struct header_search {
    struct intake *intake;
    size_t data_column; /* of the first cell that is plainly data */
    uint64_t data_line;
    uint64_t line; /* of the header */
    size_t width, rows;
};

bool sheet_row_has_chosen_title(const struct sheet_row *row, const struct intake *intake) {
    uint64_t number;
    for (size_t column = 0; intake->columns && column < row->used_width; column++) {
        struct slice cell = text_trim(sheet_cell(row, column));
        if (cell.length == 0 || text_number(cell, &number))
            continue;
        if (text_equals_any_case(cell, intake->columns->name))
            return true;
        FOR_EACH_STRING(wanted, &intake->columns->patterns) {
            if (text_equals_any_case(cell, wanted))
                return true;
        }
    }
    return false;
}

/* A sequence with a slip in it counts too, or its row would pass for a header. */
static bool is_plainly_data(struct intake *intake, struct slice cell) {
    if (!intake->dna)
        return indicator_make_plain(cell, &intake->scratch) != INDICATOR_LITERAL;
    (void)oligo_bases(cell, &intake->scratch);
    struct slice bases = buffer_slice(&intake->scratch);
    return bases.length >= 4 && 10 * oligo_plain_bases(bases) >= 7 * bases.length;
}

static bool look_for_chosen_title(const struct sheet_row *row, void *context) {
    struct header_search *search = context;
    if (!sheet_row_has_chosen_title(row, search->intake))
        return row->line < ROWS_SEARCHED;
    search->line = row->line;
    search->width = row->width;
    return false;
}

static bool look_for_data(const struct sheet_row *row, void *context) {
    struct header_search *search = context;

    for (size_t column = 0; column < row->used_width && !search->data_line; column++)
        if (is_plainly_data(search->intake, text_trim(sheet_cell(row, column)))) {
            search->data_column = column;
            search->data_line = row->line;
        }
    return !search->data_line && ++search->rows < ROWS_SEARCHED;
}

/* The last row above the data that has something else in its column. */
static bool look_for_header(const struct sheet_row *row, void *context) {
    struct header_search *search = context;
    struct intake *intake = search->intake;
    struct slice cell = text_trim(sheet_cell(row, search->data_column));
    if (row->line >= search->data_line)
        return false;
    if (row->used_width > 1 && cell.length != 0 &&
        (intake->dna ? !oligo_bases(cell, &intake->scratch)
                     : feed_title_role(cell) >= TITLE_OF_KIND)) {
        search->line = row->line;
        search->width = row->width;
    }
    return true;
}

static bool find_header(const struct sheet *sheet, struct sheet_layout *layout,
                        struct intake *intake) {
    struct header_search search = {.intake = intake};
    bool failed = sheet_visit(sheet, look_for_chosen_title, &search).end == SHEET_NO_MEMORY;
    if (!search.line && !layout->header_line)
        failed |= sheet_visit(sheet, look_for_data, &search).end == SHEET_NO_MEMORY ||
                  sheet_visit(sheet, look_for_header, &search).end == SHEET_NO_MEMORY;
    if (failed)
        return fail_memory(intake->error);
    if (search.line && search.line != layout->header_line) {
        layout->name_column = 0;
        layout->header_line = search.line;
        layout->width = search.width;
        layout->doubtful_header = false;
    }
    return true;
}

static bool holds_oligos(const struct census *census, size_t column) {
    struct column_census facts = census_column(census, column);
    return facts.filled != 0 && 2 * facts.oligos >= facts.filled + (facts.filled > 2);
}

/* Gene symbols may be nucleotide codes too, but are short and hardly plain bases. */
static bool holds_sequences(const struct census *census, size_t column) {
    struct column_census facts = census_column(census, column);
    /* Under such a title, cells that are no sequences are slips, and must be reported. */
    bool titled = text_has_word(census_title(census, column), sure_primer_words);
    if (titled && facts.filled == 0)
        return census->is_partial;
    return (holds_oligos(census, column) || (titled && facts.oligos != 0)) &&
           facts.letters >= 6 * facts.oligos && 2 * facts.plain_bases >= facts.letters;
}

static bool holds_indicators(const struct census *census, size_t column) {
    return 2 * census_column(census, column).indicators > census_column(census, column).filled;
}

static bool is_context(const struct census *census, size_t column) {
    struct slice own = census_sample(census, column);
    if (census->header_line)
        return text_has_word(census_title(census, column), context_words) &&
               !text_has_word(census_title(census, column), "primer probe");
    FOR_EACH_COLUMN_OF(other, census) {
        struct slice inner = census_sample(census, other);
        if (holds_sequences(census, other) &&
            (inner.length < own.length || (inner.length == own.length && other > column)) &&
            memmem(own.data, own.length, inner.data, inner.length))
            return true;
    }
    return false;
}

static size_t chosen_count(const struct sheet_columns *columns) {
    return BUFFER_COUNT(&columns->patterns, size_t);
}

static bool is_chosen(const struct sheet_columns *columns, size_t column) {
    for (size_t i = 0; i < chosen_count(columns); i++)
        if (BUFFER_ITEMS(&columns->patterns, size_t)[i] == column)
            return true;
    return false;
}

/* Takes the columns of sequences whose titles have one of the words, or all for NULL, and `also`.
 */
static size_t choose_sequences(struct sheet_columns *columns, const char *words, size_t also) {
    const struct census *census = &columns->census;
    columns->patterns.length = 0;
    FOR_EACH_COLUMN_OF(column, census) {
        if (column == also || (holds_sequences(census, column) && !is_context(census, column) &&
                               (!words || text_has_word(census_title(census, column), words))))
            BUFFER_PUSH(&columns->patterns, column);
    }
    return chosen_count(columns);
}

static void warn_of_other_sequences(const struct sheet_columns *columns,
                                    const struct intake *intake) {
    const struct census *census = &columns->census;
    FOR_EACH_COLUMN_OF(column, census) {
        if (holds_sequences(census, column) && !is_context(census, column) &&
            !is_chosen(columns, column))
            intake_warn(
                intake,
                "column '%s' holds sequences too, and is not searched; --pattern-column chooses",
                text_excerpt(census_title(census, column)).text);
    }
}

/* `titled` is the column that the titles alone suggest. False where it is unclear. */
static bool choose_for_dna(struct sheet_columns *columns, size_t titled,
                           const struct intake *intake) {
    const struct census *census = &columns->census;
    struct slice title = census_title(census, titled);
    size_t sure = holds_oligos(census, titled) && sheet_title_means_patterns(title)
                      ? titled
                      : SHEET_NO_COLUMN;
    size_t all = choose_sequences(columns, NULL, sure);
    if (all == 0) {
        FOR_EACH_COLUMN_OF(column, census) {
            if (holds_oligos(census, titled) ? column == titled : holds_oligos(census, column))
                BUFFER_PUSH(&columns->patterns, column);
        }
        return chosen_count(columns) <= 1;
    }
    if (all == 1 || !census->header_line)
        return true;
    const char *words =
        sure == titled && sheet_title_surely_means_patterns(title) ? "" : primer_words;
    if (choose_sequences(columns, words, sure) == 0 &&
        choose_sequences(columns, guide_words, sure) == 0)
        return false;
    warn_of_other_sequences(columns, intake);
    return true;
}

/* A feed that is read without --ioc. Its titles win only where no other title names patterns. */
static void choose_for_text(struct sheet_columns *columns, size_t titled,
                            const struct intake *intake) {
    const struct census *census = &columns->census;
    if (sheet_title_means_patterns(census_title(census, titled)))
        return;
    FOR_EACH_COLUMN_OF(column, census) {
        if (holds_indicators(census, column) &&
            feed_title_role(census_title(census, column)) >= TITLE_OF_KIND)
            BUFFER_PUSH(&columns->patterns, column);
    }
    FOR_EACH_COLUMN_OF(column, census) {
        if (chosen_count(columns) == 0 && column != titled && holds_indicators(census, column)) {
            intake_warn(intake,
                        "column %zu holds addresses, domains or hashes, and is not searched; "
                        "--ioc reads a feed, and --pattern-column chooses",
                        column + 1);
            break;
        }
    }
}

/* The one that tells most rows apart: a guide's id, and not its gene. */
static size_t choose_name(const struct sheet_columns *columns, size_t titled, bool dna) {
    const struct census *census = &columns->census;
    size_t best = is_chosen(columns, titled) ? SHEET_NO_COLUMN : titled;
    if (text_equals_any_case(census_title(census, best), "name") ||
        (columns->as_titled && !census->header_line))
        return best;
    FOR_EACH_COLUMN_OF(column, census) {
        struct column_census facts = census_column(census, column);
        bool may_name = census->header_line
                            ? text_has_word(census_title(census, column), name_words)
                            : dna && facts.numbers == 0;
        if (may_name && !is_chosen(columns, column) && !holds_sequences(census, column) &&
            facts.distinct > census_column(census, best).distinct &&
            (best != SHEET_NO_COLUMN || !columns->as_titled))
            best = column;
    }
    return best;
}

bool sheet_columns_apply_choice(struct sheet_columns *columns, struct intake *intake) {
    const struct column_choice *choice = intake->columns;
    if (!choice)
        return true;
    if (choice->patterns.length != 0)
        columns->patterns.length = 0;
    FOR_EACH_STRING(wanted, &choice->patterns) {
        size_t column;
        if (!census_find(&columns->census, intake, wanted, &column))
            return false;
        if (!is_chosen(columns, column))
            BUFFER_PUSH(&columns->patterns, column);
    }
    return (!choice->name[0] ||
            census_find(&columns->census, intake, choice->name, &columns->name)) &&
           buffer_check(&columns->patterns, intake->error);
}

void sheet_columns_describe(const struct sheet_columns *columns, struct intake *intake) {
    buffer_printf(&intake->how, " from column%s ", chosen_count(columns) > 1 ? "s" : "");
    for (size_t i = 0; i < chosen_count(columns); i++) {
        buffer_printf(&intake->how, "%s", i ? " and " : "");
        census_describe(&columns->census, BUFFER_ITEMS(&columns->patterns, size_t)[i],
                        &intake->how);
    }
    if (columns->name < census_width(&columns->census)) {
        buffer_printf(&intake->how, ", named by column ");
        census_describe(&columns->census, columns->name, &intake->how);
    }
}

bool sheet_choose_columns(struct sheet_columns *columns, const struct sheet *sheet,
                          struct sheet_layout *layout, struct intake *intake) {
    if (!find_header(sheet, layout, intake))
        return false;
    columns->census.header_line = intake->line = layout->header_line;
    columns->name = SHEET_NO_COLUMN;
    if (!census_take(&columns->census, sheet, intake) ||
        !sheet_columns_apply_choice(columns, intake))
        return false;
    bool clear = true;
    if (chosen_count(columns) == 0 && intake->dna)
        clear = choose_for_dna(columns, layout->pattern_column, intake);
    else if (chosen_count(columns) == 0)
        choose_for_text(columns, layout->pattern_column, intake);
    if (chosen_count(columns) == 0 && layout->pattern_column != SHEET_NO_COLUMN)
        BUFFER_PUSH(&columns->patterns, layout->pattern_column);
    if (!buffer_check(&columns->patterns, intake->error))
        return false;
    if (!clear || chosen_count(columns) == 0)
        return census_fail(&columns->census, intake,
                           "it is not clear which column holds the patterns");
    columns->as_titled = chosen_count(columns) == 1 && is_chosen(columns, layout->pattern_column);
    if (columns->name == SHEET_NO_COLUMN)
        columns->name = choose_name(columns, layout->name_column, intake->dna);
    sheet_columns_describe(columns, intake);
    intake->line = 0;
    return true;
}

void sheet_columns_free(struct sheet_columns *columns) {
    census_free(&columns->census);
    buffer_free(&columns->patterns);
}

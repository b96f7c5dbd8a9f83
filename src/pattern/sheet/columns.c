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

#define FOR_EACH_COLUMN_OF(column, stats)                                                          \
    for (size_t column = 0; (column) < stats_width(stats); (column)++)

enum { ROWS_SEARCHED = 50 };

struct header_search {
    struct loader *loader;
    size_t data_column; /* of the first cell that is plainly data */
    uint64_t data_line;
    uint64_t line; /* of the header */
    size_t width, rows;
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

/* A sequence with a slip in it counts too, or its row would pass for a header. */
static bool is_plainly_data(struct loader *loader, struct slice cell) {
    if (!loader->dna)
        return indicator_normalise(cell, &loader->scratch) != INDICATOR_LITERAL;
    (void)oligo_bases(cell, &loader->scratch);
    struct slice bases = buffer_slice(&loader->scratch);
    return bases.length >= 4 && 10 * oligo_count_acgtu(bases) >= 7 * bases.length;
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
        if (is_plainly_data(search->loader, text_trim(sheet_cell(row, column)))) {
            search->data_column = column;
            search->data_line = row->line;
        }
    return !search->data_line && ++search->rows < ROWS_SEARCHED;
}

/* The last row above the data that has something else in its column. */
static bool look_for_header(const struct sheet_row *row, void *context) {
    struct header_search *search = context;
    struct loader *loader = search->loader;
    struct slice cell = text_trim(sheet_cell(row, search->data_column));
    if (row->line >= search->data_line)
        return false;
    if (row->used_width > 1 && cell.length != 0 &&
        (loader->dna ? !oligo_bases(cell, &loader->scratch)
                     : feed_title_role(cell) >= TITLE_OF_KIND)) {
        search->line = row->line;
        search->width = row->width;
    }
    return true;
}

static bool find_header(const struct sheet *sheet, struct sheet_layout *layout,
                        struct loader *loader) {
    struct header_search search = {.loader = loader};
    bool failed = sheet_visit(sheet, look_for_chosen_title, &search).end == SHEET_NO_MEMORY;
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

static bool holds_oligos(const struct sheet_stats *stats, size_t column) {
    struct column_stats facts = stats_column(stats, column);
    return facts.filled != 0 && 2 * facts.oligos >= facts.filled + (facts.filled > 2);
}

/* Gene symbols may be nucleotide codes too, but are short and hardly plain bases. */
static bool holds_sequences(const struct sheet_stats *stats, size_t column) {
    struct column_stats facts = stats_column(stats, column);
    /* Under such a title, cells that are no sequences are slips, and must be reported. */
    bool titled = text_has_word(stats_title(stats, column), sure_primer_words);
    if (titled && facts.filled == 0)
        return stats->is_partial;
    return (holds_oligos(stats, column) || (titled && facts.oligos != 0)) &&
           facts.letters >= 6 * facts.oligos && 2 * facts.acgtu >= facts.letters;
}

static bool holds_indicators(const struct sheet_stats *stats, size_t column) {
    return 2 * stats_column(stats, column).indicators > stats_column(stats, column).filled;
}

static bool is_context(const struct sheet_stats *stats, size_t column) {
    struct slice own = stats_sample(stats, column);
    if (stats->header_line)
        return text_has_word(stats_title(stats, column), context_words) &&
               !text_has_word(stats_title(stats, column), "primer probe");
    FOR_EACH_COLUMN_OF(other, stats) {
        struct slice inner = stats_sample(stats, other);
        if (holds_sequences(stats, other) &&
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
    const struct sheet_stats *stats = &columns->stats;
    columns->patterns.length = 0;
    FOR_EACH_COLUMN_OF(column, stats) {
        if (column == also || (holds_sequences(stats, column) && !is_context(stats, column) &&
                               (!words || text_has_word(stats_title(stats, column), words))))
            BUFFER_PUSH(&columns->patterns, column);
    }
    return chosen_count(columns);
}

static void warn_of_other_sequences(const struct sheet_columns *columns,
                                    const struct loader *loader) {
    const struct sheet_stats *stats = &columns->stats;
    FOR_EACH_COLUMN_OF(column, stats) {
        if (holds_sequences(stats, column) && !is_context(stats, column) &&
            !is_chosen(columns, column))
            loader_warn(
                loader,
                "column '%s' holds sequences too, and is not searched; --pattern-column chooses",
                text_excerpt(stats_title(stats, column)).text);
    }
}

/* `titled` is the column that the titles alone suggest. False where it is unclear. */
static bool choose_for_dna(struct sheet_columns *columns, size_t titled,
                           const struct loader *loader) {
    const struct sheet_stats *stats = &columns->stats;
    struct slice title = stats_title(stats, titled);
    size_t sure =
        holds_oligos(stats, titled) && sheet_title_means_patterns(title) ? titled : SHEET_NO_COLUMN;
    size_t all = choose_sequences(columns, NULL, sure);
    if (all == 0) {
        FOR_EACH_COLUMN_OF(column, stats) {
            if (holds_oligos(stats, titled) ? column == titled : holds_oligos(stats, column))
                BUFFER_PUSH(&columns->patterns, column);
        }
        return chosen_count(columns) <= 1;
    }
    if (all == 1 || !stats->header_line)
        return true;
    const char *words = sure == titled && sheet_title_is_sure_word(title) ? "" : primer_words;
    if (choose_sequences(columns, words, sure) == 0 &&
        choose_sequences(columns, guide_words, sure) == 0)
        return false;
    warn_of_other_sequences(columns, loader);
    return true;
}

/* A feed that is read without --ioc. Its titles win only where no other title names patterns. */
static void choose_for_text(struct sheet_columns *columns, size_t titled,
                            const struct loader *loader) {
    const struct sheet_stats *stats = &columns->stats;
    if (sheet_title_means_patterns(stats_title(stats, titled)))
        return;
    FOR_EACH_COLUMN_OF(column, stats) {
        if (holds_indicators(stats, column) &&
            feed_title_role(stats_title(stats, column)) >= TITLE_OF_KIND)
            BUFFER_PUSH(&columns->patterns, column);
    }
    FOR_EACH_COLUMN_OF(column, stats) {
        if (chosen_count(columns) == 0 && column != titled && holds_indicators(stats, column)) {
            loader_warn(loader,
                        "column %zu holds addresses, domains or hashes, and is not searched; "
                        "--ioc reads a feed, and --pattern-column chooses",
                        column + 1);
            break;
        }
    }
}

/* The one that tells most rows apart: a guide's id, and not its gene. */
static size_t choose_name(const struct sheet_columns *columns, size_t titled, bool dna) {
    const struct sheet_stats *stats = &columns->stats;
    size_t best = is_chosen(columns, titled) ? SHEET_NO_COLUMN : titled;
    if (text_equals_any_case(stats_title(stats, best), "name") ||
        (columns->follows_layout && !stats->header_line))
        return best;
    FOR_EACH_COLUMN_OF(column, stats) {
        struct column_stats facts = stats_column(stats, column);
        bool may_name = stats->header_line ? text_has_word(stats_title(stats, column), name_words)
                                           : dna && facts.numbers == 0;
        if (may_name && !is_chosen(columns, column) && !holds_sequences(stats, column) &&
            facts.distinct > stats_column(stats, best).distinct &&
            (best != SHEET_NO_COLUMN || !columns->follows_layout))
            best = column;
    }
    return best;
}

bool sheet_columns_apply_choice(struct sheet_columns *columns, struct loader *loader) {
    const struct column_choice *choice = loader->columns;
    if (!choice)
        return true;
    if (choice->patterns.length != 0)
        columns->patterns.length = 0;
    FOR_EACH_STRING(wanted, &choice->patterns) {
        size_t column;
        if (!stats_find(&columns->stats, loader, wanted, &column))
            return false;
        if (!is_chosen(columns, column))
            BUFFER_PUSH(&columns->patterns, column);
    }
    return (!choice->name[0] ||
            stats_find(&columns->stats, loader, choice->name, &columns->name)) &&
           buffer_check(&columns->patterns, loader->error);
}

void sheet_columns_describe(const struct sheet_columns *columns, struct loader *loader) {
    buffer_printf(&loader->details, " from column%s ", chosen_count(columns) > 1 ? "s" : "");
    for (size_t i = 0; i < chosen_count(columns); i++) {
        buffer_printf(&loader->details, "%s", i ? " and " : "");
        stats_describe(&columns->stats, BUFFER_ITEMS(&columns->patterns, size_t)[i],
                       &loader->details);
    }
    if (columns->name < stats_width(&columns->stats)) {
        buffer_printf(&loader->details, ", named by column ");
        stats_describe(&columns->stats, columns->name, &loader->details);
    }
}

bool sheet_choose_columns(struct sheet_columns *columns, const struct sheet *sheet,
                          struct sheet_layout *layout, struct loader *loader) {
    if (!find_header(sheet, layout, loader))
        return false;
    columns->stats.header_line = loader->line = layout->header_line;
    columns->name = SHEET_NO_COLUMN;
    if (!stats_collect(&columns->stats, sheet, loader) ||
        !sheet_columns_apply_choice(columns, loader))
        return false;
    bool clear = true;
    if (chosen_count(columns) == 0 && loader->dna)
        clear = choose_for_dna(columns, layout->pattern_column, loader);
    else if (chosen_count(columns) == 0)
        choose_for_text(columns, layout->pattern_column, loader);
    if (chosen_count(columns) == 0 && layout->pattern_column != SHEET_NO_COLUMN)
        BUFFER_PUSH(&columns->patterns, layout->pattern_column);
    if (!buffer_check(&columns->patterns, loader->error))
        return false;
    if (!clear || chosen_count(columns) == 0)
        return stats_fail(&columns->stats, loader,
                          "it is not clear which column holds the patterns");
    columns->follows_layout =
        chosen_count(columns) == 1 && is_chosen(columns, layout->pattern_column);
    if (columns->name == SHEET_NO_COLUMN)
        columns->name = choose_name(columns, layout->name_column, loader->dna);
    sheet_columns_describe(columns, loader);
    loader->line = 0;
    return true;
}

void sheet_columns_free(struct sheet_columns *columns) {
    stats_free(&columns->stats);
    buffer_free(&columns->patterns);
}

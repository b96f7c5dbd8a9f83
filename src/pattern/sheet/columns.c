#include "pattern/sheet/columns.h"

#include "base/text.h"
#include "pattern/feed/titles.h"
#include "pattern/oligo.h"

#include <stdio.h>
#include <string.h>

/* The words by which a column's title tells what the column holds. */
static const char primer_words[] =
    "forward reverse fwd rev fw rv for f r left right primer primers "
    "probe sense antisense upper lower index barcode i";
static const char sure_primer_words[] = "forward reverse fwd rev primer probe";
static const char guide_words[] = "sgrna grna crrna sg guide spacer protospacer";
/* Columns with these words hold sequence that surrounds the pattern, or repeats it. */
static const char flanking_words[] = "context pam amplicon template genomic flank flanking product "
                                     "scaffold complement rc revcomp upstream downstream";
static const char name_words[] = "name id uid identifier label sgrna grna sg guide";

/* Whether most cells of the column consist of nucleotide codes. */
static bool mostly_codes(const struct sheet_stats *stats, size_t column) {
    struct column_stats cells = stats_column(stats, column);
    return cells.filled != 0 && 2 * cells.oligos >= cells.filled + (cells.filled > 2);
}

/* Gene symbols may consist of nucleotide codes too, but are short and have few of ACGTU. */
static bool holds_sequences(const struct sheet_stats *stats, size_t column) {
    struct column_stats cells = stats_column(stats, column);
    /* Under a primer's title, a cell that is no sequence is a typo, which must be reported. */
    bool titled = text_has_word(stats_title(stats, column), sure_primer_words);
    if (titled && cells.filled == 0)
        return stats->is_partial;
    return (mostly_codes(stats, column) || (titled && cells.oligos != 0)) &&
           cells.letters >= 6 * cells.oligos && 2 * cells.acgtu >= cells.letters;
}

static bool holds_indicators(const struct sheet_stats *stats, size_t column) {
    return 2 * stats_column(stats, column).indicators > stats_column(stats, column).filled;
}

static bool encloses_another(const struct sheet_stats *stats, size_t column) {
    return 2 * stats_column(stats, column).enclosing > stats_column(stats, column).filled;
}

/* The title "Guide (no PAM)" names what the column lacks. */
static bool is_flanking(const struct sheet_stats *stats, size_t column) {
    const struct slice title = stats_title(stats, column);
    return stats->header_line ? text_has_word(title, flanking_words) &&
                                    !text_has_word(title, "primer probe no without")
                              : encloses_another(stats, column);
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

/* Returns the entry of the chosen column that has the same cells as this one, or NULL. */
static size_t *find_same_cells(const struct sheet_columns *columns, size_t column) {
    const struct column_stats cells = stats_column(&columns->stats, column);
    size_t *chosen = BUFFER_ITEMS(&columns->patterns, size_t);
    for (size_t i = 0; cells.filled != 0 && i < chosen_count(columns); i++)
        if (stats_column(&columns->stats, chosen[i]).digest == cells.digest)
            return &chosen[i];
    return NULL;
}

/* Two columns with the same cells are one. If either is titled as an id, it is the other. */
static void choose(struct sheet_columns *columns, size_t column) {
    size_t *same = find_same_cells(columns, column);
    if (!same)
        BUFFER_PUSH(&columns->patterns, column);
    else if (text_has_word(stats_title(&columns->stats, *same), "id name"))
        *same = column;
}

/* Chooses the column `also`, and each column of sequences whose title has one of the `words`, which
 * may be NULL for any title. Returns how many are chosen. */
static size_t choose_sequences(struct sheet_columns *columns, const char *words, size_t also) {
    const struct sheet_stats *stats = &columns->stats;
    columns->patterns.length = 0;
    for (size_t column = 0; column < stats_width(stats); column++)
        if (column == also || (holds_sequences(stats, column) && !is_flanking(stats, column) &&
                               (!words || text_has_word(stats_title(stats, column), words))))
            choose(columns, column);
    return chosen_count(columns);
}

/* `titled` is the column that the header alone suggests. Of several columns of sequences, primers
 * are preferred, and then guides. Returns false where the choice is unclear. */
static bool choose_for_dna(struct sheet_columns *columns, size_t titled) {
    const struct sheet_stats *stats = &columns->stats;
    const enum title_fit fit = sheet_fit_as_pattern_title(stats_title(stats, titled));
    size_t sure = mostly_codes(stats, titled) && fit >= FIT_LOOSE_WORD ? titled : SHEET_NO_COLUMN;
    size_t all = choose_sequences(columns, NULL, sure);
    if (all == 0) {
        for (size_t column = 0; column < stats_width(stats); column++)
            if (mostly_codes(stats, titled) ? column == titled : mostly_codes(stats, column))
                BUFFER_PUSH(&columns->patterns, column);
        return chosen_count(columns) <= 1;
    }
    if (all == 1 || !stats->header_line)
        return true;
    /* An oligo that encloses a guide serves to clone it. */
    if (fit < FIT_PHRASE && encloses_another(stats, sure) &&
        choose_sequences(columns, guide_words, SHEET_NO_COLUMN) != 0)
        return true;
    const char *words = sure == titled && fit == FIT_WORD ? "" : primer_words;
    return choose_sequences(columns, words, sure) != 0 ||
           choose_sequences(columns, guide_words, sure) != 0;
}

/* The sheet may be a threat feed that is read without --ioc. Its columns of indicators are chosen
 * only where the column `titled` has no title that means patterns. */
static void choose_for_text(struct sheet_columns *columns, size_t titled) {
    const struct sheet_stats *stats = &columns->stats;
    if (sheet_fit_as_pattern_title(stats_title(stats, titled)) >= FIT_LOOSE_WORD)
        return;
    for (size_t column = 0; column < stats_width(stats); column++)
        if (holds_indicators(stats, column) &&
            feed_title_role(stats_title(stats, column)) >= TITLE_OF_KIND)
            choose(columns, column);
}

/* Prefers the column that tells most rows apart, such as a guide's id rather than its gene. */
static size_t choose_name(const struct sheet_columns *columns, const struct sheet_layout *layout,
                          bool dna) {
    const struct sheet_stats *stats = &columns->stats;
    const bool follows_layout =
        chosen_count(columns) == 1 && is_chosen(columns, layout->pattern_column);
    size_t best = is_chosen(columns, layout->name_column) ? SHEET_NO_COLUMN : layout->name_column;
    if (text_equals_any_case(stats_title(stats, best), "name") ||
        (follows_layout && !stats->header_line))
        return best;
    uint64_t most_apart = stats_column(stats, best).distinct;
    for (size_t column = 0; column < stats_width(stats); column++) {
        struct column_stats cells = stats_column(stats, column);
        bool may_name = stats->header_line ? text_has_word(stats_title(stats, column), name_words)
                                           : dna && cells.numbers == 0;
        /* An id that is the pattern itself tells all different patterns apart. */
        const bool is_pattern = may_name && stats->header_line && find_same_cells(columns, column);
        const uint64_t apart = is_pattern ? cells.filled : cells.distinct;
        if (may_name && !is_chosen(columns, column) &&
            (is_pattern || !holds_sequences(stats, column)) && apart > most_apart &&
            (best != SHEET_NO_COLUMN || !follows_layout)) {
            best = column;
            most_apart = apart;
        }
    }
    return best;
}

/* Appends a column's name for a message: its title in quotes, or else its number. */
static void describe_column(const struct sheet_stats *stats, size_t column, struct buffer *out) {
    struct slice title = stats_title(stats, column);
    if (title.length != 0)
        buffer_printf(out, "'%s'", text_excerpt(title).text);
    else
        buffer_printf(out, "%zu", column + 1);
}

bool sheet_fail_listing_columns(const struct sheet_stats *stats, const struct loader *loader,
                                const char *cause) {
    enum { LONGEST_LIST = 600 };
    struct buffer list = {0};
    for (size_t column = 0; column < stats_width(stats) && list.length < LONGEST_LIST; column++) {
        buffer_printf(&list, "%s", column ? ", " : "");
        describe_column(stats, column, &list);
    }
    loader_fail(loader, "%s; choose with --pattern-column among the columns %.*s%s", cause,
                (int)list.length, list.length ? (char *)list.data : "",
                list.length < LONGEST_LIST ? "" : "...");
    buffer_free(&list);
    return false;
}

/* Finds a column by its title or its number, and fails for one that is not there. */
static bool find_column(const struct sheet_stats *stats, const struct loader *loader,
                        const char *wanted, size_t *column) {
    uint64_t number;
    if (text_number(slice_of_string(wanted), &number) && number - 1 < stats_width(stats)) {
        *column = number - 1;
        return true;
    }
    for (*column = 0; *column < stats_width(stats); ++*column)
        if (text_equals_any_case(stats_title(stats, *column), wanted))
            return true;
    char cause[sizeof(struct excerpt) + 32];
    (void)snprintf(cause, sizeof cause, "there is no column '%s'",
                   text_excerpt(slice_of_string(wanted)).text);
    return sheet_fail_listing_columns(stats, loader, cause);
}

bool sheet_columns_apply_choice(struct sheet_columns *columns, struct loader *loader) {
    const struct column_choice *choice = loader->columns;
    if (!choice)
        return true;
    if (choice->patterns.length != 0)
        columns->patterns.length = 0;
    FOR_EACH_STRING(wanted, &choice->patterns) {
        size_t column;
        if (!find_column(&columns->stats, loader, wanted, &column))
            return false;
        if (!is_chosen(columns, column))
            BUFFER_PUSH(&columns->patterns, column);
    }
    return (!choice->name[0] ||
            find_column(&columns->stats, loader, choice->name, &columns->name)) &&
           buffer_check(&columns->patterns, loader->error);
}

void sheet_columns_describe(const struct sheet_columns *columns, const struct sheet *sheet,
                            struct loader *loader) {
    loader->table.separator = sheet->separator;
    loader->table.quoting = sheet->quoting;
    for (size_t column = 0; column < stats_width(&columns->stats); column++) {
        const struct slice title = stats_title(&columns->stats, column);
        buffer_append(&loader->table.titles, title.data, title.length);
        buffer_append_string(&loader->table.titles, "");
    }
    buffer_printf(&loader->details, " from column%s ", chosen_count(columns) > 1 ? "s" : "");
    for (size_t i = 0; i < chosen_count(columns); i++) {
        buffer_printf(&loader->details, "%s", i ? " and " : "");
        describe_column(&columns->stats, BUFFER_ITEMS(&columns->patterns, size_t)[i],
                        &loader->details);
    }
    if (columns->name < stats_width(&columns->stats)) {
        buffer_printf(&loader->details, ", named by column ");
        describe_column(&columns->stats, columns->name, &loader->details);
    }
}

bool sheet_choose_columns(struct sheet_columns *columns, const struct sheet *sheet,
                          const struct sheet_layout *layout, struct loader *loader) {
    columns->stats.header_line = loader->line = layout->header_line;
    columns->name = SHEET_NO_COLUMN;
    if (!stats_collect(&columns->stats, sheet, loader) ||
        !sheet_columns_apply_choice(columns, loader))
        return false;
    bool clear = true;
    if (chosen_count(columns) == 0 && loader->dna)
        clear = choose_for_dna(columns, layout->pattern_column);
    else if (chosen_count(columns) == 0)
        choose_for_text(columns, layout->pattern_column);
    if (chosen_count(columns) == 0 && layout->pattern_column != SHEET_NO_COLUMN)
        BUFFER_PUSH(&columns->patterns, layout->pattern_column);
    if (!buffer_check(&columns->patterns, loader->error))
        return false;
    if (!clear || chosen_count(columns) == 0)
        return sheet_fail_listing_columns(&columns->stats, loader,
                                          "it is not clear which column holds the patterns");
    if (columns->name == SHEET_NO_COLUMN)
        columns->name = choose_name(columns, layout, loader->dna);
    sheet_columns_describe(columns, sheet, loader);
    loader->line = 0;
    return true;
}

void sheet_columns_free(struct sheet_columns *columns) {
    stats_free(&columns->stats);
    buffer_free(&columns->patterns);
}

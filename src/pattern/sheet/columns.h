/* Chooses a sheet's pattern and name columns, by what the cells hold and by their titles. */
#ifndef KMPSCAN_PATTERN_SHEET_COLUMNS_H
#define KMPSCAN_PATTERN_SHEET_COLUMNS_H

#include "pattern/sheet/header.h"
#include "pattern/sheet/stats.h"

/* A zeroed struct is empty. */
struct sheet_columns {
    struct sheet_stats stats;
    struct buffer patterns; /* size_t: the numbers of the pattern columns, from 0 */
    size_t name;            /* SHEET_NO_COLUMN: patterns are named by their text */
};

/* Chooses at least one pattern column, or fails. The user's choice comes before any guess. */
MUST_USE bool sheet_choose_columns(struct sheet_columns *columns, const struct sheet *sheet,
                                   const struct sheet_layout *layout, struct loader *loader);
void sheet_columns_free(struct sheet_columns *columns);

/* Replaces the guessed columns by those of --pattern-column and --name-column, where given. */
MUST_USE bool sheet_columns_apply_choice(struct sheet_columns *columns, struct loader *loader);
/* Adds the chosen columns to loader->details, and sets loader->table. */
void sheet_columns_describe(const struct sheet_columns *columns, const struct sheet *sheet,
                            struct loader *loader);
/* Sets a usage error that gives the cause and the columns to choose from. Returns false. */
bool sheet_fail_listing_columns(const struct sheet_stats *stats, const struct loader *loader,
                                const char *cause);

#endif

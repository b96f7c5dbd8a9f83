/* Chooses a sheet's pattern and name columns, by what the cells hold and by their titles. */
#ifndef KMPSCAN_PATTERN_SHEET_COLUMNS_H
#define KMPSCAN_PATTERN_SHEET_COLUMNS_H

#include "pattern/sheet/header.h"
#include "pattern/sheet/stats.h"

/* Zeroed is empty. */
struct sheet_columns {
    struct sheet_stats stats;
    struct buffer patterns; /* size_t, at least one */
    size_t name;            /* SHEET_NO_COLUMN: patterns are named by their text */
    bool follows_layout;    /* the one pattern column is the layout's */
};

/* May find a header where the layout has none. Describes the choice in loader->details. */
MUST_USE bool sheet_choose_columns(struct sheet_columns *columns, const struct sheet *sheet,
                                   struct sheet_layout *layout, struct loader *loader);
void sheet_columns_free(struct sheet_columns *columns);

/* For those who choose the columns otherwise. The first applies the user's choice, if any. */
MUST_USE bool sheet_columns_apply_choice(struct sheet_columns *columns, struct loader *loader);
void sheet_columns_describe(const struct sheet_columns *columns, struct loader *loader);
/* Whether a cell of the row is one of the titles that the user has named. */
bool sheet_row_has_chosen_title(const struct sheet_row *row, const struct loader *loader);

#endif

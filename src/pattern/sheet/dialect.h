/* How a sheet separates and quotes its cells. The extension is only the first guess. */
#ifndef KMPSCAN_PATTERN_SHEET_DIALECT_H
#define KMPSCAN_PATTERN_SHEET_DIALECT_H

#include "pattern/sheet/rows.h"

/* Replaces the guess in sheet->separator, and drops Excel's "sep=;" line from the text.
 * Both functions return false when memory runs out. */
MUST_USE bool sheet_choose_separator(struct sheet *sheet);

MUST_USE bool sheet_choose_quoting(struct sheet *sheet, bool patterns_may_hold_quotes);

bool sheet_cell_is_quoted(struct slice cell);

#endif

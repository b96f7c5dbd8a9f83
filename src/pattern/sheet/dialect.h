/* Guesses how a sheet separates and quotes its cells. A file's extension is often wrong. */
#ifndef KMPSCAN_PATTERN_SHEET_DIALECT_H
#define KMPSCAN_PATTERN_SHEET_DIALECT_H

#include "pattern/sheet/rows.h"

/* Replaces the guess in sheet->separator, and drops Excel's "sep=;" line from the text.
 * This function and the next return false when memory runs out. */
MUST_USE bool sheet_choose_separator(struct sheet *sheet);
/* Sets sheet->quoting. Log literals may hold quotes of their own, and nucleotides may not. */
MUST_USE bool sheet_choose_quoting(struct sheet *sheet, bool patterns_may_hold_quotes);
bool sheet_cell_is_quoted(struct slice cell);

#endif

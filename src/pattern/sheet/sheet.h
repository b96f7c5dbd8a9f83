/* Reads patterns from a sheet: a CSV or TSV table, as typed or as a spreadsheet saves it. */
#ifndef KMPSCAN_PATTERN_SHEET_SHEET_H
#define KMPSCAN_PATTERN_SHEET_SHEET_H

#include "pattern/loader.h"
#include "pattern/sheet/rows.h"

/* `text` is UTF-8 with LF line ends. `separator` is a first guess, which the text may overrule. */
MUST_USE bool sheet_read(struct loader *loader, struct slice text, uint8_t separator);
/* Reads a sheet whose separator and quoting are already known. */
MUST_USE bool sheet_read_rows(struct loader *loader, struct sheet sheet);
/* Tells whether a cell or a line is a title, a placeholder or a stray word among nucleotides, and
 * warns if so. `longest` is the length of the longest sequence in its column. */
bool sheet_leaves_out(struct loader *loader, struct slice name, struct slice text, size_t longest);
/* Whether the first line is beyond doubt a header with a name and a pattern column. */
bool sheet_starts_with_header(struct slice text);
/* Returns whether sheet_visit reached the end, and sets the error if the sheet was malformed. */
MUST_USE bool sheet_report(struct loader *loader, struct sheet_outcome outcome);

#endif

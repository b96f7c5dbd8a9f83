/* Patterns from CSV and TSV, as typed or as a spreadsheet saves them. */
#ifndef KMPSCAN_PATTERN_SHEET_SHEET_H
#define KMPSCAN_PATTERN_SHEET_SHEET_H

#include "pattern/loader.h"
#include "pattern/sheet/rows.h"

/* `text` is decoded; `separator` is the one that the file's extension suggests. */
MUST_USE bool sheet_read(struct loader *loader, struct slice text, uint8_t separator);

/* Whether the first line is beyond doubt a header with a name and a pattern column. */
bool sheet_starts_with_header(struct slice text);

/* The same where the separator and the quoting are known. */
MUST_USE bool sheet_read_rows(struct loader *loader, struct sheet sheet);
/* Whether a visit has finished. Sets the error for a fault of the sheet. */
MUST_USE bool sheet_report(struct loader *loader, struct sheet_outcome outcome);

#endif

/* Patterns from CSV and TSV, as typed or as a spreadsheet saves them. */
#ifndef KMPSCAN_PATTERN_SHEET_SHEET_H
#define KMPSCAN_PATTERN_SHEET_SHEET_H

#include "pattern/intake.h"

/* `text` is decoded; `separator` is the one that the file's extension suggests. */
MUST_USE bool sheet_read(struct intake *intake, struct slice text, uint8_t separator);

/* Whether the first line is beyond doubt a header with a name and a pattern column. */
bool sheet_starts_with_header(struct slice text);

#endif

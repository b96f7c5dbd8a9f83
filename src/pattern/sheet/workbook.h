/* Converts an .xlsx workbook, which is a zip archive of XML files, with libarchive and Expat. */
#ifndef KMPSCAN_PATTERN_SHEET_WORKBOOK_H
#define KMPSCAN_PATTERN_SHEET_WORKBOOK_H

#include "pattern/loader.h"

/* Appends the first visible sheet that holds anything to `csv`, with a line for each row and the
 * cells as they are shown. Every other sheet with cells gets a warning, and its name and its CSV
 * are appended to `others` as two strings. It fails where the XML or the CSV takes more than
 * `limit` bytes. */
MUST_USE bool workbook_to_csv(struct loader *loader, struct slice bytes, uint64_t limit,
                              struct buffer *csv, struct buffer *others);

#endif

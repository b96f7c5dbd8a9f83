/* Converts an .xlsx workbook, which is a zip archive of XML files, with libarchive and Expat. */
#ifndef KMPSCAN_PATTERN_SHEET_WORKBOOK_H
#define KMPSCAN_PATTERN_SHEET_WORKBOOK_H

#include "pattern/loader.h"

/* Appends the first visible sheet that holds anything, as CSV with a line for each row. It fails
 * where the XML or the CSV takes more than `limit` bytes. */
MUST_USE bool workbook_to_csv(struct loader *loader, struct slice bytes, uint64_t limit,
                              struct buffer *csv);

#endif

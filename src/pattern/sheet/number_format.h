/* Shows a workbook's number as a spreadsheet does under the common formats of ECMA-376, such as
 * 000000, #,##0.00, 0% and yyyy-mm-dd hh:mm. */
#ifndef KMPSCAN_PATTERN_SHEET_NUMBER_FORMAT_H
#define KMPSCAN_PATTERN_SHEET_NUMBER_FORMAT_H

#include "base/buffer.h"

struct number_format {
    uint64_t id;
    const char *code;      /* NULL for a built-in format, which the id names */
    bool counts_from_1904; /* dates count the days from that year and not from 1900 */
};

/* Puts the number in `shown`, which must be empty. Returns false if a spreadsheet may show it
 * otherwise. `shown` then holds a date in ISO's form, or else the number as it is stored. */
bool number_format_apply(struct number_format format, struct slice stored, struct buffer *shown);

#endif

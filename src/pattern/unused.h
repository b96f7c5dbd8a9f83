/* Checks the guesses of the readers of sheets and feeds. It lists all that a file holds in the
 * shape of a pattern (see tokens.h), and reports what is not among the patterns that were loaded.
 */
#ifndef KMPSCAN_PATTERN_UNUSED_H
#define KMPSCAN_PATTERN_UNUSED_H

#include "pattern/loader.h"

/* The unused patterns in one column, under one key, in one sheet, or on the lines of a file. */
struct unused {
    uint64_t count, first_line;
    struct slice path, where; /* each is followed by a NUL */
};

/* Call this once a file's patterns are loaded. It adds to loader->unused, and warns. `sheet` names
 * a part of a workbook that was not read, and is NULL for the text that was. */
MUST_USE bool unused_find(struct loader *loader, struct slice text, const char *sheet);

/* Takes the next entry off a list that unused_find has filled. Returns false at its end. */
bool unused_next(struct slice *list, struct unused *entry);
uint64_t unused_total(struct slice list);

#endif

/* Any bytes as one field of valid UTF-8, without tabs or line ends. */
#ifndef KMPSCAN_RESULT_FORMAT_ESCAPE_H
#define KMPSCAN_RESULT_FORMAT_ESCAPE_H

#include "base/buffer.h"

enum { ESCAPE_GROWTH = 4 };

/* `out` has room for ESCAPE_GROWTH bytes for each one given. Returns the end of what it wrote.
 * `guard` also escapes a first byte that would make a spreadsheet take the field for a formula. */
uint8_t *escape_field(uint8_t *out, struct slice bytes, bool guard);
void escape_append(struct buffer *out, struct slice bytes);
/* Whether the bytes are printable ASCII that needs no escape. */
bool escape_is_needless(struct slice bytes);

#endif

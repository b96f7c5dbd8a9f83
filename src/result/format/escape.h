/* Escapes any bytes so that they make one field of valid UTF-8, without tabs or line ends. */
#ifndef KMPSCAN_RESULT_FORMAT_ESCAPE_H
#define KMPSCAN_RESULT_FORMAT_ESCAPE_H

#include "base/buffer.h"
#include "base/utf8.h"

/* Returns whether a spreadsheet would take the field for a formula. A lone sign is not one. Nor is
 * a field that begins with "-:", as the name of an archive's member on standard input does. */
bool escape_looks_like_formula(struct slice bytes);

/* `out` has room for ESCAPE_GROWTH bytes for each one given. Returns the end of what it wrote.
 * `guard` also escapes a first byte that would make a formula, or begin a quotation. */
uint8_t *escape_field(uint8_t *out, struct slice bytes, bool guard);
void escape_append(struct buffer *out, struct slice bytes, bool guard);
/* Returns whether the bytes are printable ASCII, of which only `guard` could escape any. */
bool escape_is_needless(struct slice bytes);
bool escape_needs_guard(struct slice bytes);

#endif

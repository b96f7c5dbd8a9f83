/* Decodes UTF-8, and holds the one rule for which characters results and messages escape. */
#ifndef KMPSCAN_BASE_UTF8_H
#define KMPSCAN_BASE_UTF8_H

#include <stddef.h>
#include <stdint.h>

/* An escaped byte takes at most this many bytes. */
enum { ESCAPE_GROWTH = 4 };

/* Decodes the first character of `size` bytes, which are at least one. Returns its length, or 0
 * where it is no valid UTF-8. */
size_t utf8_decode(const uint8_t *bytes, size_t size, uint32_t *code);
/* Returns the length of the first character if it needs no escaping. Returns 0 for invalid UTF-8, a
 * control character, a line separator or a character that turns the direction of text. */
size_t utf8_harmless_length(const uint8_t *bytes, size_t size);

/* Writes \xNN, and returns its end. */
uint8_t *escape_as_hex(uint8_t *out, uint8_t byte);
/* Does the same, but a backslash, a tab and the line ends get their short forms, such as \n. */
uint8_t *escape_byte(uint8_t *out, uint8_t byte);

#endif

/* Says what may stand beside an indicator of each kind in a log. */
#ifndef KMPSCAN_PATTERN_BOUNDARY_H
#define KMPSCAN_PATTERN_BOUNDARY_H

#include "pattern/indicator.h"

#include <ctype.h>

/* The rules need so many bytes on each side of a hit. A colour code may take nearly all of them. */
enum { BOUNDARY_MARGIN = 56 };

/* A hit lies in `text` from `start` up to `end`. */
struct surroundings {
    struct slice text;
    size_t start, end;
};

/* Tells whether an escape, such as \t, %20, #011 or a colour code, ends just before this offset.
 * Its last letter or digit is then no part of the word that follows. */
bool escape_ends_at(struct slice text, size_t at);

/* An escape that ends in a digit has only such bytes. Filters use this to spare the test above. */
static inline bool may_be_in_escape(uint8_t byte) {
    return (uint8_t)(byte - '0') < 10 || (uint8_t)((byte | 0x20) - 'a') < 26 || byte == '%' ||
           byte == '#' || byte == '\\';
}

static inline bool is_in_label(uint8_t byte) {
    return isalnum(byte) || byte == '-';
}

/* `lacks_scheme` marks the hit of a URL that begins only at its host. */
bool indicator_stands_apart(enum indicator_kind kind, struct surroundings around,
                            bool lacks_scheme);

#endif

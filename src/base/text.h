/* Helpers for text that a person wrote: lines, words, numbers, file extensions and UTF-8. */
#ifndef KMPSCAN_BASE_TEXT_H
#define KMPSCAN_BASE_TEXT_H

#include "base/buffer.h"

/* This iterates over lines. Start with `rest` set to the text and the other fields zeroed. */
struct text_lines {
    struct slice rest;
    struct slice line; /* the current line, without its LF */
    uint64_t number;   /* the current line's number, from 1 */
};

#define UTF8_MARK "\xEF\xBB\xBF"

/* An excerpt is a value shortened for a message, with invisible characters spelled out. */
struct excerpt {
    char text[96];
};

static inline bool text_is_blank(uint8_t byte) {
    return byte == ' ' || byte == '\t';
}

/* Tells whether the byte is printable ASCII, a tab or a line end. */
static inline bool text_is_ascii(uint8_t byte) {
    return (byte >= ' ' && byte < 0x7F) || byte == '\t' || byte == '\n' || byte == '\r';
}

static inline struct slice text_trim(struct slice text) {
    while (text.length > 0 && text_is_blank(text.data[0]))
        text = slice_from(text, 1);
    while (text.length > 0 && text_is_blank(text.data[text.length - 1]))
        text.length--;
    return text;
}

bool text_next_line(struct text_lines *lines);
/* Returns the number of the line that holds the byte at `offset`. */
uint64_t text_line_at(struct slice text, size_t offset);
/* Takes the next word off `rest`, with the blanks before it. */
struct slice text_take_word(struct slice *rest);
bool text_holds(struct slice text, uint8_t byte);
/* Counts the leading bytes that are in `set`, as strspn does. */
size_t text_count_leading(struct slice text, const char *set);
/* `part` must not be empty. The search is fastest where it is short and absent. */
bool text_holds_string(struct slice text, const char *part);
bool text_starts_with(struct slice text, const char *prefix);
bool text_equals_any_case(struct slice text, const char *word);
/* Compares without regard to case. `words` ends with NULL. */
bool text_is_one_of(struct slice text, const char *const *words);
/* Returns the file name's last dot and what follows it, or nothing if it has no dot. */
struct slice text_extension(struct slice name);
/* Compares without regard to case. `extensions` is a list such as ".a .b", or NULL. */
bool text_lists_extension(const char *extensions, struct slice extension);
/* Takes one of the extensions off the name's end, and tells whether there was one. */
bool text_strip_extension(struct slice *name, const char *extensions);
bool text_has_extension(const char *name, const char *extensions);

/* Decodes the first character and returns its length, or 0 where it is no valid UTF-8. */
size_t text_character(struct slice text, uint32_t *code);
/* Appends the character as UTF-8, or U+FFFD for a number that is no character. */
void text_append_character(struct buffer *text, uint32_t code);
/* Encodes the character as UTF-16, and returns the number of units: 1, or 2 for a surrogate pair.
 */
static inline size_t text_utf16_units(uint32_t code, uint16_t units[2]) {
    enum { FIRST_PAIRED = 0x10000, HIGH_SURROGATES = 0xD800, LOW_SURROGATES = 0xDC00 };
    units[0] =
        (uint16_t)(code < FIRST_PAIRED ? code : HIGH_SURROGATES + ((code - FIRST_PAIRED) >> 10));
    units[1] = (uint16_t)(LOW_SURROGATES + code % 1024);
    return code < FIRST_PAIRED ? 1 : 2;
}
bool text_is_seven_bit(struct slice text);
/* Returns the offset of the first byte that is no valid UTF-8, or else the text's length. */
size_t text_valid_length(struct slice text);
/* Recognises no-break spaces, zero-width ones and the like, as text from web pages has them. */
bool text_is_invisible(uint32_t code);
struct excerpt text_excerpt(struct slice text);

/* Takes what precedes the first of the separators off `rest`, and that separator. */
struct slice text_take_until(struct slice *rest, const char *separators);
/* Succeeds only if the text consists of 1 to 18 digits. */
bool text_number(struct slice text, uint64_t *number);
/* Takes the next run of letters off `rest`. A capital after a small letter starts a new one. */
struct slice text_take_letters(struct slice *rest);
/* Tells whether text_take_letters finds one of the `words`, given as "a b c", in either case. */
bool text_has_word(struct slice text, const char *words);

#endif

#include "base/text.h"

#include "base/bytes16.h"
#include "base/utf8.h"

#include <ctype.h>
#include <stdio.h>
#include <strings.h>

bool text_next_line(struct text_lines *lines) {
    struct slice rest = lines->rest;
    if (rest.length == 0)
        return false;
    const uint8_t *end = memchr(rest.data, '\n', rest.length);
    lines->line = (struct slice){rest.data, end ? (size_t)(end - rest.data) : rest.length};
    lines->rest = slice_from(rest, lines->line.length + (end != NULL));
    lines->number++;
    return true;
}

uint64_t text_line_at(struct slice text, size_t offset) {
    uint64_t line = 1;
    for (size_t i = 0; i < offset && i < text.length; i++)
        line += text.data[i] == '\n';
    return line;
}

bool text_holds(struct slice text, uint8_t byte) {
    return text.length > 0 && memchr(text.data, byte, text.length) != NULL;
}

size_t text_count_leading(struct slice text, const char *set) {
    size_t count = 0;
    while (count < text.length && text_holds(slice_of_string(set), text.data[count]))
        count++;
    return count;
}

/* memmem takes longer to build its table than this loop takes to search a few kilobytes. */
bool text_holds_string(struct slice text, const char *part) {
    enum { STEP = 4 * sizeof(bytes16) };
    const size_t length = strlen(part), second = length > 1;
    for (; text.length >= STEP + length; text = slice_from(text, STEP)) {
        bytes16 may_start = {0};
#pragma GCC unroll 4
        for (size_t at = 0; at < STEP; at += sizeof may_start)
            may_start |= (bytes16_load(text.data + at) == (int8_t)part[0]) &
                         (bytes16_load(text.data + at + second) == (int8_t)part[second]);
        if (bytes16_any(may_start) && memmem(text.data, STEP + length, part, length))
            return true;
    }
    for (; text.length >= length; text = slice_from(text, 1))
        if (text.data[0] == (uint8_t)part[0] && memcmp(text.data, part, length) == 0)
            return true;
    return false;
}

bool text_starts_with(struct slice text, const char *prefix) {
    return slice_starts_with(text, prefix, strlen(prefix));
}

bool text_equals_any_case(struct slice text, const char *word) {
    return text.length == strlen(word) &&
           (text.length == 0 || strncasecmp((const char *)text.data, word, text.length) == 0);
}

bool text_is_one_of(struct slice text, const char *const *words) {
    for (; *words; words++)
        if (text_equals_any_case(text, *words))
            return true;
    return false;
}

struct slice text_extension(struct slice name) {
    for (size_t at = name.length; at-- != 0 && name.data[at] != '/';)
        if (name.data[at] == '.')
            return slice_from(name, at);
    return (struct slice){0};
}

bool text_lists_extension(const char *extensions, struct slice extension) {
    if (!extensions || extension.length < 2)
        return false;
    const int initial = extension.data[1] | 0x20;
    for (const char *at = extensions; *at; at++) {
        if ((at[1] | 0x20) != initial || at[0] != '.')
            continue;
        size_t same = 2;
        while (same < extension.length && at[same] &&
               (at[same] | 0x20) == (extension.data[same] | 0x20))
            same++;
        if (same == extension.length && (at[same] == ' ' || at[same] == '\0'))
            return true;
    }
    return false;
}

bool text_strip_extension(struct slice *name, const char *extensions) {
    struct slice extension = text_extension(*name);
    bool listed = text_lists_extension(extensions, extension);
    name->length -= listed ? extension.length : 0;
    return listed;
}

bool text_has_extension(const char *name, const char *extensions) {
    struct slice stem = slice_of_string(name);
    return text_strip_extension(&stem, extensions);
}

size_t text_character(struct slice text, uint32_t *code) {
    return utf8_decode(text.data, text.length, code);
}

static bytes16 is_seven_bit(bytes16 bytes) {
    return bytes >= 0;
}

bool text_is_seven_bit(struct slice text) {
    return bytes16_all(text, is_seven_bit);
}

size_t text_valid_length(struct slice text) {
    size_t at = 0;
    while (at < text.length) {
        uint32_t code;
        size_t length = text.data[at] < 0x80 ? 1 : text_character(slice_from(text, at), &code);
        if (length == 0)
            break;
        at += length;
    }
    return at;
}

bool text_is_invisible(uint32_t code) {
    return code == 0xa0 || code == 0xad || (code >= 0x2000 && code <= 0x200b) || code == 0x200e ||
           code == 0x200f || (code >= 0x2028 && code <= 0x202f) || code == 0x2060 || code == 0xfeff;
}

struct excerpt text_excerpt(struct slice text) {
    enum { LONGEST_SPELLING = 16 };
    struct excerpt excerpt = {{0}};
    size_t used = 0;
    while (text.length > 0 && used < sizeof excerpt.text - 2 * LONGEST_SPELLING) {
        uint32_t code;
        size_t length = text_character(text, &code);
        char *end = excerpt.text + used;
        const bool is_harmless = utf8_harmless_length(text.data, text.length) != 0;
        if (!is_harmless && length <= 1)
            (void)snprintf(end, LONGEST_SPELLING, "\\x%02x", text.data[0]);
        else if (!is_harmless || text_is_invisible(code))
            (void)snprintf(end, LONGEST_SPELLING, "<U+%04X>", code);
        else
            memcpy(end, text.data, length);
        used += strlen(end);
        text = slice_from(text, max_u64(length, 1));
    }
    if (text.length > 0)
        memcpy(excerpt.text + used, "...", sizeof "...");
    return excerpt;
}

struct slice text_take_word(struct slice *rest) {
    *rest = text_trim(*rest);
    size_t length = 0;
    while (length < rest->length && !text_is_blank(rest->data[length]))
        length++;
    struct slice word = slice_before(*rest, length);
    *rest = slice_from(*rest, length);
    return word;
}

void text_append_character(struct buffer *text, uint32_t code) {
    static const uint8_t leads[] = {0, 0xC0, 0xE0, 0xF0};
    if (code > 0x10FFFF || (code >= 0xD800 && code <= 0xDFFF))
        code = 0xFFFD;
    unsigned following = code < 0x80 ? 0 : code < 0x800 ? 1 : code < 0x10000 ? 2 : 3;
    uint8_t bytes[4] = {(uint8_t)(leads[following] | code >> 6 * following)};
    for (unsigned i = 1; i <= following; i++)
        bytes[i] = (uint8_t)(0x80 | (code >> 6 * (following - i) & 0x3F));
    buffer_append(text, bytes, following + 1);
}

struct slice text_take_until(struct slice *rest, const char *separators) {
    struct slice front = *rest;
    for (; *separators && front.length != 0; separators++) {
        const uint8_t *found = memchr(front.data, *separators, front.length);
        front.length = found ? (size_t)(found - front.data) : front.length;
    }
    *rest = slice_from(*rest, front.length + 1);
    return front;
}

bool text_number(struct slice text, uint64_t *number) {
    *number = 0;
    for (size_t i = 0; i < text.length; i++) {
        if (!isdigit(text.data[i]) || i == 18)
            return false;
        *number = *number * 10 + (uint64_t)(text.data[i] - '0');
    }
    return text.length != 0;
}

struct slice text_take_letters(struct slice *rest) {
    while (rest->length > 0 && !isalpha(rest->data[0]))
        *rest = slice_from(*rest, 1);
    struct slice word = {rest->data, 0};
    while (word.length < rest->length && isalpha(word.data[word.length]) &&
           !(word.length && isupper(word.data[word.length]) && islower(word.data[word.length - 1])))
        word.length++;
    *rest = slice_from(*rest, word.length);
    return word;
}

bool text_has_word(struct slice text, const char *words) {
    for (struct slice word; (word = text_take_letters(&text)).length > 0;)
        for (struct slice rest = slice_of_string(words); rest.length != 0;) {
            struct slice known = text_take_word(&rest);
            if (known.length == word.length &&
                strncasecmp((const char *)known.data, (const char *)word.data, word.length) == 0)
                return true;
        }
    return false;
}

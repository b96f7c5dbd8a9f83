#include "result/format/escape.h"

#include "base/bytes16.h"
#include "base/text.h"

static bool is_plain(uint8_t byte) {
    return byte >= ' ' && byte < 0x7F && byte != '\\';
}

bool escape_looks_like_formula(struct slice bytes) {
    const uint8_t first = bytes.length ? bytes.data[0] : 0;
    if (STARTS_WITH(bytes, "-:"))
        return false;
    return first == '=' || first == '@' || ((first == '+' || first == '-') && bytes.length > 1);
}

bool escape_needs_guard(struct slice bytes) {
    return escape_looks_like_formula(bytes) || (bytes.length != 0 && bytes.data[0] == '"');
}

size_t escape_harmless_length(struct slice bytes) {
    uint32_t code = bytes.data[0];
    const size_t length = code < 0x80 ? 1 : text_character(bytes, &code);
    return code < ' ' || (code >= 0x7F && code <= 0x9F) || (code >= 0x2028 && code <= 0x202E) ||
                   (code >= 0x2066 && code <= 0x2069)
               ? 0
               : length;
}

uint8_t *escape_as_hex(uint8_t *out, uint8_t byte) {
    *out++ = '\\';
    *out++ = 'x';
    *out++ = (uint8_t) "0123456789abcdef"[byte >> 4];
    *out++ = (uint8_t) "0123456789abcdef"[byte & 15];
    return out;
}

static uint8_t *escape_byte(uint8_t *out, uint8_t byte) {
    static const char special[] = "\\\t\n\r";
    const char *found = byte ? strchr(special, byte) : NULL;
    if (!found)
        return escape_as_hex(out, byte);
    *out++ = '\\';
    *out++ = (uint8_t) "\\tnr"[found - special];
    return out;
}

uint8_t *escape_field(uint8_t *out, struct slice bytes, bool guard) {
    size_t at = 0;
    if (guard && escape_needs_guard(bytes))
        out = escape_byte(out, bytes.data[at++]);
    while (at < bytes.length) {
        if (is_plain(bytes.data[at])) {
            *out++ = bytes.data[at++];
            continue;
        }
        size_t length = bytes.data[at] < 0x80 ? 0 : escape_harmless_length(slice_from(bytes, at));
        if (length == 0)
            out = escape_byte(out, bytes.data[at++]);
        for (; length != 0; length--)
            *out++ = bytes.data[at++];
    }
    return out;
}

void escape_append(struct buffer *out, struct slice bytes, bool guard) {
    uint8_t *room = buffer_room(out, ESCAPE_GROWTH * bytes.length);
    if (room)
        out->length += (size_t)(escape_field(room, bytes, guard) - room);
}

static bytes16 are_plain(bytes16 bytes) {
    return (bytes >= ' ') & (bytes != 0x7F) & (bytes != '\\');
}

bool escape_is_needless(struct slice bytes) {
    return bytes16_all(bytes, are_plain);
}

#include "result/format/escape.h"

#include "base/text.h"

#include <string.h>

static bool is_plain(uint8_t byte) {
    return byte >= ' ' && byte < 0x7F && byte != '\\';
}

static uint8_t *escape_byte(uint8_t *out, uint8_t byte) {
    static const char special[] = "\\\t\n\r";
    const char *found = byte ? strchr(special, byte) : NULL;
    *out++ = '\\';
    if (found) {
        *out++ = (uint8_t) "\\tnr"[found - special];
        return out;
    }
    *out++ = 'x';
    *out++ = (uint8_t) "0123456789abcdef"[byte >> 4];
    *out++ = (uint8_t) "0123456789abcdef"[byte & 15];
    return out;
}

uint8_t *escape_field(uint8_t *out, struct slice bytes, bool guard) {
    size_t at = 0;
    if (guard && bytes.length != 0 && bytes.data[0] != '\0' && strchr("=+-@\"", bytes.data[0]))
        out = escape_byte(out, bytes.data[at++]);
    while (at < bytes.length) {
        if (is_plain(bytes.data[at])) {
            *out++ = bytes.data[at++];
            continue;
        }
        uint32_t code;
        size_t length = bytes.data[at] < 0x80 ? 0 : text_character(slice_from(bytes, at), &code);
        if (length == 0)
            out = escape_byte(out, bytes.data[at++]);
        for (; length != 0; length--)
            *out++ = bytes.data[at++];
    }
    return out;
}

void escape_append(struct buffer *out, struct slice bytes) {
    uint8_t *room = buffer_room(out, ESCAPE_GROWTH * bytes.length);
    if (room)
        out->length += (size_t)(escape_field(room, bytes, false) - room);
}

bool escape_is_needless(struct slice bytes) {
    for (size_t i = 0; i < bytes.length; i++)
        if (!is_plain(bytes.data[i]))
            return false;
    return true;
}

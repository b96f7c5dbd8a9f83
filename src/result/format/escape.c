#include "result/format/escape.h"

#include "base/bytes16.h"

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

uint8_t *escape_field(uint8_t *out, struct slice bytes, bool guard) {
    size_t at = 0;
    if (guard && escape_needs_guard(bytes))
        out = escape_byte(out, bytes.data[at++]);
    while (at < bytes.length) {
        if (is_plain(bytes.data[at])) {
            *out++ = bytes.data[at++];
            continue;
        }
        size_t length =
            bytes.data[at] < 0x80 ? 0 : utf8_harmless_length(bytes.data + at, bytes.length - at);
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

#include "base/utf8.h"

#include <stdbool.h>
#include <string.h>

size_t utf8_decode(const uint8_t *bytes, size_t size, uint32_t *code) {
    static const uint32_t smallest_code[] = {0, 0, 0x80, 0x800, 0x10000};
    uint8_t lead = bytes[0];
    *code = lead;
    if (lead < 0x80)
        return 1;
    size_t length = lead >= 0xf0 ? 4 : lead >= 0xe0 ? 3 : 2;
    if (lead < 0xc0 || lead > 0xf4 || length > size)
        return 0;
    *code = lead & (0x7fu >> length);
    for (size_t i = 1; i < length; i++) {
        if ((bytes[i] & 0xc0) != 0x80)
            return 0;
        *code = *code << 6 | (bytes[i] & 0x3fu);
    }
    bool surrogate = *code >= 0xd800 && *code <= 0xdfff;
    return *code < smallest_code[length] || *code > 0x10ffff || surrogate ? 0 : length;
}

size_t utf8_harmless_length(const uint8_t *bytes, size_t size) {
    uint32_t code = bytes[0];
    const size_t length = code < 0x80 ? 1 : utf8_decode(bytes, size, &code);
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

uint8_t *escape_byte(uint8_t *out, uint8_t byte) {
    static const char special[] = "\\\t\n\r";
    const char *found = byte ? strchr(special, byte) : NULL;
    if (!found)
        return escape_as_hex(out, byte);
    *out++ = '\\';
    *out++ = (uint8_t) "\\tnr"[found - special];
    return out;
}

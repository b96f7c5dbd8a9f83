#include "pattern/spellings.h"

#include "pattern/set.h"

#include <arpa/inet.h>
#include <ctype.h>
#include <stdio.h>

#if HAVE_LIBIDN2
#include <idn2.h>
#endif

enum style { AS_JSON, AS_XML, AS_HEX, AS_PERCENT, AS_FORM };

/* Every encoder of values for URLs escapes these. */
#define RESERVED " \"#$%&+,:;<=>?@[\\]^`{|}"

/* Each way of escaping changes control characters, its own signs, and perhaps all beyond ASCII. */
static const struct escaping {
    const char *signs;
    enum style style;
    bool beyond_ascii;
} escapings[] = {
    {"\"\\", AS_JSON, false},
    {"\"\\/", AS_JSON, false},     /* json-c and Suricata */
    {"\"\\", AS_JSON, true},       /* Python */
    {"\"\\/", AS_JSON, true},      /* PHP */
    {"\"\\<>&", AS_JSON, false},   /* Go */
    {"\"\\<>&='", AS_JSON, false}, /* Gson */
    {"<>&", AS_XML, false},
    {"\"\\", AS_HEX, true},                /* nginx */
    {" ", AS_PERCENT, true},               /* the path of a request */
    {RESERVED "/!'()*", AS_PERCENT, true}, /* RFC 3986 */
    {RESERVED "!'()*", AS_PERCENT, true},  /* Python's quote */
    {RESERVED "/", AS_PERCENT, true},      /* JavaScript */
    {RESERVED "/!'()*", AS_FORM, true},    /* Python and Go */
    {RESERVED "/!'()*~", AS_FORM, true},   /* PHP */
};

static void append_in_hex(const char *mark, uint32_t number, size_t digits, struct buffer *out) {
    buffer_append(out, mark, strlen(mark));
    while (digits-- != 0)
        buffer_append(out, &"0123456789abcdef"[number >> 4 * digits & 15], 1);
}

static void escape_for_json(uint32_t code, struct buffer *out) {
    static const char named[] = "\"\\/\b\f\n\r\t", names[] = "\"\\/bfnrt";
    const char *found = code < 0x80 ? strchr(named, (int)code) : NULL;
    if (found) {
        buffer_append(out, (char[]){'\\', names[found - named]}, 2);
        return;
    }
    uint16_t units[2];
    for (size_t i = 0, count = text_utf16_units(code, units); i < count; i++)
        append_in_hex("\\u", units[i], 4, out);
}

static bool is_escaped(const struct escaping *escaping, uint8_t byte) {
    if (byte >= 0x80)
        return escaping->beyond_ascii;
    return byte < ' ' ? escaping->style != AS_XML : !isalnum(byte) && strchr(escaping->signs, byte);
}

/* The text must be UTF-8 without NUL. */
static void escape(struct slice text, const struct escaping *escaping, struct buffer *out) {
    size_t copied = 0;
    out->length = 0;
    for (size_t at = 0; at < text.length; at++) {
        uint32_t code = text.data[at];
        if (!is_escaped(escaping, text.data[at]))
            continue;
        buffer_append(out, text.data + copied, at - copied);
        if (escaping->style == AS_JSON) {
            at += text_character(slice_from(text, at), &code) - 1;
            escape_for_json(code, out);
        } else if (escaping->style == AS_XML) {
            buffer_printf(out, "&%s;", code == '&' ? "amp" : code == '<' ? "lt" : "gt");
        } else if (escaping->style == AS_FORM && code == ' ') {
            buffer_append(out, "+", 1);
        } else {
            append_in_hex(escaping->style == AS_HEX ? "\\x" : "%", code, 2, out);
        }
        copied = at + 1;
    }
    buffer_append(out, text.data + copied, text.length - copied);
}

/* A spelling that holds an earlier one, as \/x holds /x, would give a second row for one hit. So
 * would one that differs only in its scheme. */
static void add_if_new(struct slice spelling, struct buffer *spellings) {
    for (struct slice rest = buffer_slice(spellings); rest.length != 0;) {
        struct slice earlier = slice_take_counted(&rest);
        earlier = slice_from(earlier, spelling_scheme_length(earlier));
        if (earlier.length <= spelling.length &&
            memmem(spelling.data, spelling.length, earlier.data, earlier.length))
            return;
    }
    buffer_append_counted(spellings, spelling);
}

/* Returns a bit for each way of escaping that changes the text, and that does so otherwise than the
 * ways before it. That spares most of them. */
static uint32_t escapings_for(struct slice text) {
    bool is_seen[0x81] = {false};
    uint8_t signs[sizeof is_seen];
    size_t count = 0;
    for (size_t at = 0; at < text.length; at++) {
        const uint8_t byte = (uint8_t)min_u64(text.data[at], 0x80);
        if (!is_seen[byte] && !isalnum(byte) && byte != '.')
            signs[count++] = byte;
        is_seen[byte] = true;
    }
    uint128 changed[COUNT_OF(escapings)] = {0};
    uint32_t wanted = 0;
    for (size_t i = 0; i < COUNT_OF(escapings); i++) {
        for (size_t sign = 0; sign < count; sign++)
            changed[i] = changed[i] << 1 | is_escaped(&escapings[i], signs[sign]);
        bool is_new = changed[i] != 0;
        for (size_t earlier = 0; earlier < i; earlier++)
            is_new &=
                changed[earlier] != changed[i] || escapings[earlier].style != escapings[i].style;
        wanted |= (uint32_t)is_new << i;
    }
    return wanted;
}

static void add_escaped(struct slice text, struct buffer *spellings) {
    if (text_valid_length(text) < text.length || text_holds(text, '\0'))
        return;
    struct buffer escaped = {0};
    for (uint32_t wanted = escapings_for(text); wanted != 0; wanted &= wanted - 1) {
        escape(text, &escapings[__builtin_ctz(wanted)], &escaped);
        if (escaped.length <= PATTERN_MAX_LENGTH && !escaped.failed)
            add_if_new(buffer_slice(&escaped), spellings);
    }
    spellings->failed |= escaped.failed;
    buffer_free(&escaped);
}

/* Returns the host of a domain, URL or mail address if it has two spellings, and else nothing. */
static struct slice international_host(struct slice text, enum indicator_kind kind) {
    if ((kind != INDICATOR_DOMAIN && kind != INDICATOR_URL) ||
        (text_is_seven_bit(text) && !text_holds_string(text, "--")))
        return (struct slice){0};
    struct slice rest = text, host = text_take_until(&rest, ":/@");
    if (STARTS_WITH(rest, "//") || (host.length < text.length && text.data[host.length] == '@')) {
        rest = slice_from(rest, text_count_leading(rest, "/"));
        host = text_take_until(&rest, ":/?#");
    }
    const bool has_two = !text_is_seven_bit(host) || text_holds_string(host, "xn--") ||
                         text_holds_string(host, "XN--");
    return has_two ? host : (struct slice){0};
}

bool spellings_need_libidn2(struct slice text, enum indicator_kind kind) {
    return international_host(text, kind).length != 0;
}

/* A name that libidn2 refuses cannot be in the DNS, and so has no second spelling. */
static void add_with_other_host(struct slice text, struct slice host, struct buffer *spellings) {
#if HAVE_LIBIDN2
    struct buffer respelled = {0};
    char *other = NULL;
    buffer_printf(&respelled, "%.*s", (int)host.length, host.data);
    for (size_t i = 0; i < respelled.length; i++)
        respelled.data[i] = (uint8_t)tolower(respelled.data[i]);
    const char *name = (const char *)respelled.data;
    int status = IDN2_MALLOC;
    if (!respelled.failed)
        status = text_is_seven_bit(host)
                     ? idn2_to_unicode_8z8z(name, &other, 0)
                     : idn2_to_ascii_8z(name, &other, IDN2_NFC_INPUT | IDN2_NONTRANSITIONAL);
    /* Emoji are allowed only by the older rules. */
    if (status == IDN2_DISALLOWED)
        status = idn2_to_ascii_8z(name, &other, IDN2_NFC_INPUT | IDN2_TRANSITIONAL);
    if (status == IDN2_OK && strcmp(other, name) != 0) {
        const size_t host_at = (size_t)(host.data - text.data);
        buffer_assign(&respelled, slice_before(text, host_at));
        buffer_append(&respelled, other, strlen(other));
        buffer_append(&respelled, host.data + host.length, text.length - host_at - host.length);
        buffer_append_counted(spellings, buffer_slice(&respelled));
        add_escaped(buffer_slice(&respelled), spellings);
    }
    spellings->failed |= status == IDN2_MALLOC || respelled.failed;
    idn2_free(other);
    buffer_free(&respelled);
#else
    (void)text, (void)host, (void)spellings;
#endif
}

void spellings_list(struct slice text, enum indicator_kind kind, struct buffer *spellings) {
    buffer_append_counted(spellings, text);
    const struct slice host = international_host(text, kind);
    if (kind == INDICATOR_LITERAL || kind == INDICATOR_URL || host.length != 0)
        add_escaped(text, spellings);
    if (host.length != 0)
        add_with_other_host(text, host, spellings);
}

void spellings_list_for_mismatches(struct slice text, enum indicator_kind kind,
                                   struct buffer *spellings) {
    buffer_append_counted(spellings, text);
    uint128 address;
    if (kind != INDICATOR_IPV6 || address_parse_ipv6(text, &address) == 0)
        return;
    uint16_t groups[8];
    char spelled[3][INET6_ADDRSTRLEN] = {""};
    for (size_t i = 0; i < COUNT_OF(groups); i++) {
        const uint16_t group = (uint16_t)(address >> 16 * (7 - i));
        groups[i] = htons(group);
        for (size_t padded = 0; padded < 2; padded++) {
            char *form = spelled[1 + padded];
            (void)snprintf(form + strlen(form), 6, "%s%.*x", i ? ":" : "", padded ? 4 : 1, group);
        }
    }
    spellings->failed |= !inet_ntop(AF_INET6, groups, spelled[0], sizeof spelled[0]);
    for (size_t i = 0; i < COUNT_OF(spelled); i++)
        if (!text_equals_any_case(text, spelled[i]) &&
            (i == 0 || strcmp(spelled[i], spelled[i - 1]) != 0))
            buffer_append_counted(spellings, slice_of_string(spelled[i]));
}

size_t spelling_scheme_length(struct slice url) {
    static const struct {
        const char *separator, *slash;
    } forms[] = {{"://", "/"}, {":\\/\\/", "/"}, {"%3a//", "/"}, {"%3a%2f%2f", "%2f"}};
    size_t letters = 0;
    while (letters < url.length && isalpha(url.data[letters]))
        letters++;
    for (size_t i = 0; i < COUNT_OF(forms); i++) {
        const size_t length = letters + strlen(forms[i].separator);
        const struct slice rest = slice_from(url, length);
        if (text_starts_with(slice_from(url, letters), forms[i].separator) &&
            length <= LONGEST_SCHEME && text_holds_string(rest, forms[i].slash) &&
            (isalnum(rest.data[0]) || rest.data[0] >= 0x80))
            return length;
    }
    return 0;
}

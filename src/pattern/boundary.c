#include "pattern/boundary.h"

#include "base/text.h"

/* Returns 0 outside the text, and so also for an offset that has wrapped below zero. */
static uint8_t byte_at(struct slice text, size_t at) {
    return at < text.length ? text.data[at] : 0;
}

static bool is_octal(uint8_t byte, uint8_t most) {
    return byte >= '0' && byte <= most;
}

/* A terminal's code is ESC, a bracket, numbers, and a letter, such as m for a colour. */
static bool terminal_code_ends_at(struct slice text, size_t at) {
    static const char *const openings[] = {"\033[",    "#033[", "\\033[", "\\x1b[",
                                           "\\u001b[", "\\e[",  "^[[",    "%1b["};
    const size_t least = minus_u64(at, BOUNDARY_MARGIN);
    for (at--; at > least && (isdigit(text.data[at - 1]) || text.data[at - 1] == ';' ||
                              text.data[at - 1] == '?');)
        at--;
    for (size_t i = 0; i < COUNT_OF(openings) && byte_at(text, at - 1) == '['; i++)
        if (text_equals_any_case(slice_last(slice_before(text, at), strlen(openings[i])),
                                 openings[i]))
            return true;
    return false;
}

bool escape_ends_at(struct slice text, size_t at) {
    const uint8_t first = byte_at(text, at - 1), second = byte_at(text, at - 2);
    if (second == '\\')
        return text_holds(slice_of_string("bfnrtv"), first);
    if (isalpha(first) && !isalpha(second) && terminal_code_ends_at(text, at))
        return true;
    if (!isxdigit(first) || !isxdigit(second))
        return false;
    const struct slice front = slice_before(text, at - 2);
    const uint8_t third = byte_at(text, at - 3), fourth = byte_at(text, at - 4);
    const bool ends_in_octal = is_octal(first, '7') && is_octal(second, '7');
    return third == '%' || ENDS_WITH(front, "%25") || ENDS_WITH(front, "\\x") ||
           (isxdigit(third) && isxdigit(fourth) && ENDS_WITH(slice_before(text, at - 4), "\\u")) ||
           (ends_in_octal && fourth == '\\' && is_octal(third, '3')) ||
           /* rsyslog writes control characters in this way. */
           (ends_in_octal && ENDS_WITH(front, "#0") && is_octal(second, '3')) ||
           ENDS_WITH(slice_before(text, at), "#177");
}

static bool starts_word(struct slice text, size_t at) {
    return !isalnum(byte_at(text, at - 1)) || escape_ends_at(text, at);
}

/* Tells whether the address goes on a series of dotted numbers. The digits that end a word, as in
 * "host1.", do not begin one, and neither does a number as long as a date. */
static bool follows_dotted_number(struct slice text, size_t start) {
    enum { MOST_DIGITS = 5 };
    if (byte_at(text, start - 1) != '.')
        return false;
    size_t at = start - 1;
    while (isdigit(byte_at(text, at - 1)))
        at--;
    const size_t digits = start - 1 - at;
    return digits != 0 && ((digits <= MOST_DIGITS && starts_word(text, at)) ||
                           (byte_at(text, at - 1) == '.' && isdigit(byte_at(text, at - 2))));
}

/* One dotted number may follow an address, since tcpdump writes the port so. */
static bool precedes_dotted_numbers(struct slice text, size_t at) {
    for (int numbers = 0; numbers < 2; numbers++) {
        if (byte_at(text, at++) != '.' || !isdigit(byte_at(text, at)))
            return false;
        while (isdigit(byte_at(text, at)))
            at++;
    }
    return true;
}

static size_t end_of_ipv6(struct slice text, size_t start) {
    return start + address_parse_ipv6(slice_from(text, start), &(uint128){0});
}

/* A number that begins in an escape, or ends a label such as "IPv6:" or "dmz-1:", is no group. */
static bool may_start_ipv6(struct slice text, size_t at) {
    enum { DIGITS_OF_GLOBAL_GROUP = 4 };
    const size_t digits = address_read_group(text, at, &(uint32_t){0});
    for (size_t end = at + 1; end <= at + digits; end++)
        if (escape_ends_at(text, end))
            return false;
    return starts_word(text, at) && (digits == 0 || digits >= DIGITS_OF_GLOBAL_GROUP ||
                                     !text_holds(slice_of_string("-_/."), byte_at(text, at - 1)));
}

/* An address that goes on further, or begins at an earlier group, is another one. */
static bool is_in_longer_ipv6(struct surroundings around) {
    enum { LONGEST_GROUP_WITH_COLONS = 10 };
    for (size_t at = minus_u64(around.start, LONGEST_GROUP_WITH_COLONS); at < around.start; at++)
        if (may_start_ipv6(around.text, at) && end_of_ipv6(around.text, at) >= around.end)
            return true;
    return end_of_ipv6(around.text, around.start) > around.end;
}

bool indicator_stands_apart(enum indicator_kind kind, struct surroundings around,
                            bool lacks_scheme) {
    const struct slice text = around.text;
    const uint8_t before = escape_ends_at(text, around.start) ? 0 : byte_at(text, around.start - 1);
    const uint8_t after = byte_at(text, around.end);
    switch (kind) {
    case INDICATOR_IPV4:
    case INDICATOR_IPV4_RANGE:
        return !isdigit(before) && !isdigit(after) && !follows_dotted_number(text, around.start) &&
               !precedes_dotted_numbers(text, around.end);
    case INDICATOR_IPV6_RANGE:
        /* A range may hold addresses such as "e::ca", which are part of many names in C++. */
        if (isalpha(before) || isalpha(after))
            return false;
        __attribute__((fallthrough));
    case INDICATOR_IPV6:
        return !isxdigit(before) && !isxdigit(after) && !is_in_longer_ipv6(around) &&
               !(before == '%' && address_colon_at(text, around.start - 1) != 0);
    case INDICATOR_HASH:
        return !isxdigit(before) && !isxdigit(after);
    case INDICATOR_DOMAIN:
        return !is_in_label(before) && !is_in_label(after) &&
               !(after == '.' && isalpha(byte_at(text, around.end + 1)));
    default:
        return !lacks_scheme || (!is_in_label(before) && before != '.');
    }
}

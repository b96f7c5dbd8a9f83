#include "pattern/address.h"

#include "base/text.h"

#include <ctype.h>

enum { GROUPS = 8, GROUP_BITS = 16, GROUP_DIGITS = 4, NO_GAP = -1 };

/* The octets' lengths would be mispredicted, so they are found without branches, in a copy that
 * may be read beyond the text. */
ALWAYS_INLINE size_t parse_octets(struct slice text, const bool allow_padding, uint32_t *address) {
    enum { SHORTEST = sizeof "0.0.0.0" - 1, HALF = IPV4_REACH / 2 };
    uint8_t copy[IPV4_REACH + HALF] = {0};
    *address = 0;
    if (text.length < SHORTEST || (uint8_t)(text.data[0] - '0') >= 10)
        return 0;
    const size_t length = min_u64(text.length, IPV4_REACH);
    memcpy(copy, text.data, SHORTEST);
    if (length >= HALF) {
        memcpy(copy, text.data, HALF);
        memcpy(copy + length - HALF, text.data + length - HALF, HALF);
    }
    size_t at = 0;
    bool is_valid = true;
    for (int octet = 0; octet < 4; octet++) {
        const uint32_t first = copy[at] - (uint32_t)'0', second = copy[at + 1] - (uint32_t)'0',
                       third = copy[at + 2] - (uint32_t)'0';
        const bool has_two = second < 10, has_three = has_two & (third < 10);
        uint32_t value = first + has_two * (9 * first + second);
        value += has_three * (9 * value + third);
        at += 1U + has_two + has_three;
        is_valid &= (first < 10) & (value <= UINT8_MAX) &
                    (allow_padding | !has_two | (first != 0)) &
                    (octet < 3 ? copy[at++] == '.' : (uint8_t)(copy[at] - '0') >= 10);
        *address = *address << 8 | (value & UINT8_MAX);
    }
    return is_valid ? at : 0;
}

size_t address_parse_ipv4(struct slice text, uint32_t *address) {
    return parse_octets(text, false, address);
}

size_t address_parse_padded_ipv4(struct slice text, uint32_t *address) {
    return parse_octets(text, true, address);
}

size_t address_read_group(struct slice text, size_t at, uint32_t *group) {
    size_t digits = 0;
    for (*group = 0; digits <= GROUP_DIGITS && at < text.length && isxdigit(text.data[at]);
         digits++, at++)
        *group = *group << 4 | (text.data[at] % 16U + (text.data[at] > '9' ? 9 : 0));
    return digits;
}

/* The groups that have been read, and how many of them precede the "::", which is the gap. */
struct groups {
    uint128 bits;
    int count, gap;
};

static uint128 fill_gap(struct groups groups) {
    if (groups.gap <= 0)
        return groups.bits;
    const int back = GROUP_BITS * (groups.count - groups.gap);
    const uint128 front = groups.bits >> back;
    return front << GROUP_BITS * (GROUPS - groups.gap) | (groups.bits ^ front << back);
}

/* inet_pton needs to be told where the address ends, which is what this finds out. */
size_t address_parse_ipv6(struct slice text, uint128 *address) {
    struct groups groups = {.gap = NO_GAP};
    size_t length = 0;
    for (size_t at = 0; groups.count + (groups.gap != NO_GAP) < GROUPS;) {
        const size_t colon = address_colon_at(text, at);
        const size_t second = groups.gap == NO_GAP ? address_colon_at(text, at + colon) : 0;
        if (second != 0) {
            groups.gap = groups.count;
            length = at + colon + second;
        } else if ((colon != 0) != (at != 0)) {
            break;
        }
        at += colon + second;
        const int room = GROUPS - groups.count - (groups.gap != NO_GAP);
        uint32_t value, octets;
        const size_t digits = address_read_group(text, at, &value);
        const uint8_t next = at + digits < text.length ? text.data[at + digits] : 0;
        /* In "::7:failed", the "fa" begins a word, and is no group. */
        if (room == 0 || digits == 0 || digits > GROUP_DIGITS ||
            (length != 0 && second == 0 && isalpha(next)))
            break;
        const size_t dotted =
            next == '.' && room >= 2 ? address_parse_ipv4(slice_from(text, at), &octets) : 0;
        groups.bits =
            dotted ? groups.bits << 2 * GROUP_BITS | octets : groups.bits << GROUP_BITS | value;
        groups.count += dotted ? 2 : 1;
        at += dotted ? dotted : digits;
        if (groups.gap != NO_GAP || groups.count == GROUPS)
            length = at;
        if (dotted)
            break;
    }
    *address = fill_gap(groups);
    return length;
}

static size_t parse_shifted_ipv4(struct slice text, uint128 *address) {
    uint32_t octets;
    const size_t length = address_parse_ipv4(text, &octets);
    *address = (uint128)octets << IPV4_SHIFT;
    return length;
}

static bool parse_range(struct slice text, size_t (*parse)(struct slice, uint128 *),
                        uint64_t most_bits, struct address_range *range) {
    const size_t length = parse(text, &range->first);
    if (length == 0 || length + 1 >= text.length)
        return false;
    const struct slice rest = slice_from(text, length + 1);
    if (text.data[length] == '-')
        return parse(rest, &range->last) == rest.length && range->first <= range->last;
    uint64_t bits;
    if (text.data[length] != '/' || !text_number(rest, &bits) || bits > most_bits)
        return false;
    const uint128 host_bits = bits == 128 ? 0 : ~(uint128)0 >> bits;
    *range = (struct address_range){range->first & ~host_bits, range->first | host_bits};
    return true;
}

bool address_parse_ipv4_range(struct slice text, struct address_range *range) {
    return parse_range(text, parse_shifted_ipv4, 32, range);
}

bool address_parse_ipv6_range(struct slice text, struct address_range *range) {
    return parse_range(text, address_parse_ipv6, 128, range);
}

/* Short needles make a filter test more positions, and many that are alike make it compare more.
 * So a range gets the longest prefixes whose number stays within a limit. */
#include "pattern/ipv4_range.h"

struct prefix {
    uint8_t text[LONGEST_IPV4 + 1];
    size_t length;
    uint32_t finished; /* the octets that have their dot, in their places */
    unsigned octets;   /* how many those are */
    uint32_t number;   /* the digits since then */
    bool has_digits;
};

struct lister {
    struct ipv4_range range;
    size_t length, allowed; /* the bytes in a prefix, and how many more prefixes may be added */
    struct buffer *prefixes;
};

/* Whether the range has an address whose next octet is from `least` to `most`. */
static bool allows(struct ipv4_range range, const struct prefix *prefix, uint32_t least,
                   uint32_t most) {
    const unsigned shift = 24 - 8 * prefix->octets;
    most = (uint32_t)min_u64(most, UINT8_MAX);
    return least <= most && (prefix->finished | least << shift) <= range.last &&
           (prefix->finished | most << shift | ((1U << shift) - 1)) >= range.first;
}

/* Whether an address in the range begins with the prefix, whose last octet may get more digits. */
static bool leads_into(struct ipv4_range range, const struct prefix *prefix) {
    const uint32_t number = prefix->number;
    return allows(range, prefix, number, number) ||
           (number != 0 && (allows(range, prefix, 10 * number, 10 * number + 9) ||
                            allows(range, prefix, 100 * number, 100 * number + 99)));
}

/* Lists the prefixes that extend `from`, and returns false once they are too many. The last octet
 * gets only one digit, since the address may end there. */
// NOLINTNEXTLINE(misc-no-recursion): once for each byte of an address
static bool list_from(struct lister *lister, struct prefix from) {
    if (from.length == lister->length || (from.octets == 3 && from.has_digits)) {
        buffer_append_counted(lister->prefixes, (struct slice){from.text, from.length});
        return lister->allowed-- != 0;
    }
    struct prefix next = from;
    next.length++;
    next.has_digits = true;
    for (uint32_t digit = 0; digit < 10 && (from.number != 0 || !from.has_digits); digit++) {
        next.text[from.length] = (uint8_t)('0' + digit);
        next.number = 10 * from.number + digit;
        if (leads_into(lister->range, &next) && !list_from(lister, next))
            return false;
    }
    if (!from.has_digits || !allows(lister->range, &from, from.number, from.number))
        return true;
    next.text[from.length] = '.';
    next.finished |= from.number << (24 - 8 * next.octets++);
    next.number = next.has_digits = 0;
    return list_from(lister, next);
}

void ipv4_range_list_prefixes(struct ipv4_range range, struct buffer *prefixes) {
    /* With 11 bytes a filter can test 8 of them at every fourth position, and with 8 bytes, 5. */
    static const struct {
        size_t length, most;
    } tries[] = {{11, 16}, {8, 2560}, {7, 2560}, {6, 2560}, {5, 2560}, {4, SIZE_MAX}};
    const size_t before = prefixes->length;
    for (size_t i = 0; i < COUNT_OF(tries); i++) {
        struct lister lister = {range, tries[i].length, tries[i].most, prefixes};
        prefixes->length = before;
        if (list_from(&lister, (struct prefix){0}))
            return;
    }
}

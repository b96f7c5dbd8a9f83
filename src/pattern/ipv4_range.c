/* Short needles make a filter test more positions, and many that are alike make it compare more.
 * So a range gets long beginnings where a few cover it, and else the longest that keep their number
 * within bounds. */
#include "pattern/ipv4_range.h"

struct beginning {
    uint8_t text[LONGEST_IPV4 + 1];
    size_t length;
    uint32_t finished; /* the octets that have their dot, in their places */
    unsigned octets;   /* how many those are */
    uint32_t number;   /* the digits since then */
    bool has_digits;
};

struct lister {
    struct ipv4_range range;
    size_t length, room;
    struct buffer *forms;
};

/* Whether the range has an address whose next octet is from `least` to `most`. */
static bool allows(struct ipv4_range range, const struct beginning *beginning, uint32_t least,
                   uint32_t most) {
    const unsigned shift = 24 - 8 * beginning->octets;
    most = (uint32_t)min_u64(most, UINT8_MAX);
    return least <= most && (beginning->finished | least << shift) <= range.last &&
           (beginning->finished | most << shift | ((1U << shift) - 1)) >= range.first;
}

static bool leads_into(struct ipv4_range range, const struct beginning *beginning) {
    const uint32_t number = beginning->number;
    return allows(range, beginning, number, number) ||
           (number != 0 && (allows(range, beginning, 10 * number, 10 * number + 9) ||
                            allows(range, beginning, 100 * number, 100 * number + 99)));
}

/* False once there are too many. The last octet gets one digit, since it may end there. */
// NOLINTNEXTLINE(misc-no-recursion): once for each byte of an address
static bool list_from(struct lister *lister, struct beginning from) {
    if (from.length == lister->length || (from.octets == 3 && from.has_digits)) {
        buffer_append_counted(lister->forms, (struct slice){from.text, from.length});
        return lister->room-- != 0;
    }
    struct beginning next = from;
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

void ipv4_range_list_prefixes(struct ipv4_range range, struct buffer *forms) {
    /* For 8 bytes at every fourth position; for 5; and for whatever fits. */
    static const struct {
        size_t length, most;
    } tries[] = {{11, 16}, {8, 2560}, {7, 2560}, {6, 2560}, {5, 2560}, {4, SIZE_MAX}};
    const size_t before = forms->length;
    for (size_t i = 0; i < COUNT_OF(tries); i++) {
        struct lister lister = {range, tries[i].length, tries[i].most, forms};
        forms->length = before;
        if (list_from(&lister, (struct beginning){0}))
            return;
    }
}

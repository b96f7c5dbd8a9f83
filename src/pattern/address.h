/* Parses IPv4 and IPv6 addresses, also where they stand in running text, and ranges of them. */
#ifndef KMPSCAN_PATTERN_ADDRESS_H
#define KMPSCAN_PATTERN_ADDRESS_H

#include "base/buffer.h"

/* Shared memory may be aligned to only 8 bytes. */
__extension__ typedef unsigned __int128 __attribute__((aligned(8))) uint128;

/* Parsing an address looks at no more than this many bytes. */
enum { IPV4_REACH = 16, IPV6_REACH = 72 };
/* An IPv4 address takes the top bits of 128, so that ranges of both kinds are handled alike. */
enum { IPV4_SHIFT = 96 };

struct address_range {
    uint128 first, last;
};

/* Each returns the length of the address at the text's start, or 0. No digit may follow an IPv4
 * address, and only a padded one may have leading zeros. */
size_t address_parse_ipv4(struct slice text, uint32_t *address);
size_t address_parse_padded_ipv4(struct slice text, uint32_t *address);
/* Takes as much as makes an address, so a port or a word may follow a colon. */
size_t address_parse_ipv6(struct slice text, uint128 *address);

/* Each parses the whole text, as ADDRESS/BITS or FIRST-LAST. */
bool address_parse_ipv4_range(struct slice text, struct address_range *range);
bool address_parse_ipv6_range(struct slice text, struct address_range *range);

/* Returns the length of the colon at this offset, which URLs write as %3A, or else 0. */
static inline size_t address_colon_at(struct slice text, size_t at) {
    if (at < text.length && text.data[at] == ':')
        return 1;
    const bool is_encoded = at + 2 < text.length && text.data[at] == '%' &&
                            text.data[at + 1] == '3' && (text.data[at + 2] | 0x20) == 'a';
    return is_encoded ? 3 : 0;
}

/* Reads the hex digits at this offset, but at most five, and returns their number. */
size_t address_read_group(struct slice text, size_t at, uint32_t *group);

#endif

/* Turns a range of IPv4 addresses into literals to search for: prefixes of the dotted addresses.
 * A prefix may also begin addresses outside the range, so each hit is checked afterwards. */
#ifndef KMPSCAN_PATTERN_IPV4_RANGE_H
#define KMPSCAN_PATTERN_IPV4_RANGE_H

#include "base/buffer.h"

enum { LONGEST_IPV4 = 15 };

struct ipv4_range {
    uint32_t first, last;
};

/* Appends with buffer_append_counted. Every address in the range begins with exactly one prefix. */
void ipv4_range_list_prefixes(struct ipv4_range range, struct buffer *prefixes);

#endif

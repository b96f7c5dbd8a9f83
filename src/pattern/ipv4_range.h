/* The literals by which a range of IPv4 addresses is searched. */
#ifndef KMPSCAN_PATTERN_IPV4_RANGE_H
#define KMPSCAN_PATTERN_IPV4_RANGE_H

#include "base/buffer.h"

enum { LONGEST_IPV4 = 15 };

struct ipv4_range {
    uint32_t first, last;
};

/* Appends texts, each with its length. Every address in the range begins with exactly one. */
void ipv4_range_list_prefixes(struct ipv4_range range, struct buffer *forms);

#endif

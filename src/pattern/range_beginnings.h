/* The literals by which a range of IPv4 addresses is searched. */
#ifndef KMPSCAN_PATTERN_RANGE_BEGINNINGS_H
#define KMPSCAN_PATTERN_RANGE_BEGINNINGS_H

#include "pattern/indicator.h"

/* Appends texts, each with its length. Every address in the range begins with exactly one. */
void range_list_beginnings(struct ipv4_range range, struct buffer *forms);

#endif

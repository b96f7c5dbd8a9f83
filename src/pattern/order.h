/* The needles sorted by their cores. That is an implicit trie: those that share a prefix lie
 * together, and the ones that end with it come first. */
#ifndef KMPSCAN_PATTERN_ORDER_H
#define KMPSCAN_PATTERN_ORDER_H

#include "pattern/needles.h"

/* Fills `order` with the numbers of all needles, in time linear in the symbols that tell them
 * apart. False for want of memory. */
MUST_USE bool needles_sort(const struct needles *needles, uint32_t *order);

#endif

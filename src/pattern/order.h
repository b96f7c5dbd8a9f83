/* Sorts exact needles by their cores. The order is an implicit trie: needles that share a prefix
 * lie together, and the ones that end with it come first. */
#ifndef KMPSCAN_PATTERN_ORDER_H
#define KMPSCAN_PATTERN_ORDER_H

#include "pattern/needles.h"

/* Fills `order` with the numbers of all needles, in time linear in the symbols that tell them
 * apart. Equal cores keep their order. Returns false when memory runs out. */
MUST_USE bool needles_sort(const struct needles *needles, uint32_t *order);

#endif

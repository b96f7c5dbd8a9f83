/* Sorts 64-bit words in linear time. Each has a key in its high bits and a number below it. */
#ifndef KMPSCAN_BASE_RADIX_SORT_H
#define KMPSCAN_BASE_RADIX_SORT_H

#include <stddef.h>
#include <stdint.h>

/* Orders up to 2^32 - 1 items by their bits above the lowest `number_bits`. Items with equal keys
 * that came in the order of their numbers stay so. `spare` must have room for `count` items. */
void radix_sort(uint64_t *items, uint64_t *spare, size_t count, unsigned number_bits);

#endif

/* Every hit by brute force, from the patterns as the user wrote them. Shares no code with the
 * matcher. */
#ifndef KMPSCAN_TESTS_ORACLE_H
#define KMPSCAN_TESTS_ORACLE_H

#include "pattern/rules.h"
#include "pattern/set.h"

struct expected_hit {
    uint32_t start, pattern, minus, length, mismatches;
};

/* Whether a pattern of nucleotide codes equals its reverse complement. */
bool is_palindrome(struct slice pattern);

/* Appends the hits in one record, in row order. */
void oracle_search(const struct pattern_set *patterns, const struct rules *rules, struct slice text,
                   struct buffer *hits);

#endif

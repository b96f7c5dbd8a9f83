/* Every hit by brute force, from the patterns as the user wrote them. Shares no code with the
 * matcher. */
#ifndef KMPSCAN_TESTS_ORACLE_H
#define KMPSCAN_TESTS_ORACLE_H

#include "cluster/job.h"
#include "pattern/set.h"

struct expected_hit {
    uint32_t start, pattern, minus, length, mismatches;
};

/* Whether a pattern of nucleotide codes equals its reverse complement. */
bool is_palindrome(struct slice pattern);

/* Appends the hits in one record, in row order. */
void oracle_search(const struct pattern_set *patterns, const struct rules *rules, struct slice text,
                   struct buffer *hits);

/* Keeps those of one record's hits that the rules select. `seen` counts the kept hits by pattern.
 */
void oracle_select(const struct select_rules *rules, uint64_t *seen, struct buffer *hits);

/* Append what `extract` writes of a text named "file", and of a record, that has these hits. */
void oracle_extract_lines(const struct extraction *extraction, struct slice text,
                          const struct buffer *hits, struct buffer *out);
void oracle_extract_record(struct slice header, struct slice sequence,
                           const struct slice *qualities, struct buffer *out);

#endif

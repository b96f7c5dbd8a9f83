/* Warns of patterns that are valid, but under the job's rules can hit nowhere or nearly everywhere.
 */
#ifndef KMPSCAN_CLI_PATTERN_ADVICE_H
#define KMPSCAN_CLI_PATTERN_ADVICE_H

#include "pattern/rules.h"
#include "pattern/set.h"

/* This outlives the patterns, which are freed before the scan shows how long the inputs are. */
struct longest_pattern {
    uint64_t length; /* the symbols that a record must have for a hit */
    struct excerpt label;
};

struct longest_pattern advise_on_patterns(const struct pattern_set *patterns,
                                          const struct rules *rules);

#endif

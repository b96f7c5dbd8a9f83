/* How much memory tables will take, known before any is built. */
#ifndef KMPSCAN_MATCH_ESTIMATE_H
#define KMPSCAN_MATCH_ESTIMATE_H

#include "match/tuning.h"
#include "pattern/set.h"

/* In bytes. It errs on the low side, so that a job which fits is not refused. */
struct table_estimate {
    uint64_t tables;
    uint64_t scratch; /* beside them while they are built */
};

struct table_estimate tables_estimate(const struct pattern_set *patterns, const struct rules *rules,
                                      struct tuning tuning);

#endif

/* The timed runs of both strategies, and what they show. */
#ifndef KMPSCAN_CLI_CONTEST_H
#define KMPSCAN_CLI_CONTEST_H

#include "cluster/run.h"

struct trial {
    uint64_t digest;
    struct buffer ranks; /* struct figures */
};

/* Known to rank 0. */
struct contest {
    struct buffer trials[STRATEGY_COUNT]; /* struct trial, by strategy */
    bool identical;
    uint64_t cores;
};

/* Renders the table with its verdict, and the JSON. Failed allocations show in the buffers. */
void contest_report(const struct contest *contest, const struct run *run, struct buffer *table,
                    struct buffer *json);
void contest_free(struct contest *contest);

#endif

/* Reports the timed trials of `compare` as a table with a verdict, and as JSON. */
#ifndef KMPSCAN_CLI_COMPARISON_H
#define KMPSCAN_CLI_COMPARISON_H

#include "cluster/run.h"

struct trial {
    uint64_t digest;     /* a hash of all the hits */
    struct buffer ranks; /* each rank's struct metrics, known only to rank 0 */
};

struct strategy_comparison {
    const struct buffer *unused;          /* of the pattern files, for the summary */
    struct buffer trials[STRATEGY_COUNT]; /* struct trial, by strategy */
    bool identical;                       /* all trials have the same digest */
    uint64_t cpu_cores;
};

/* Renders the table with its verdict, and the JSON. Failed allocations show in the buffers. */
void comparison_report(const struct strategy_comparison *comparison, const struct run *run,
                       struct buffer *table, struct buffer *json);
void comparison_free(struct strategy_comparison *comparison);

#endif

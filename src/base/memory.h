/* Finds out how much memory this process may use. */
#ifndef KMPSCAN_BASE_MEMORY_H
#define KMPSCAN_BASE_MEMORY_H

#include <stdint.h>

struct memory_limit {
    uint64_t bytes;
    const char *source; /* what sets the limit, in words for a message */
};

/* Returns the least of the machine's memory, the process's limits, and those of its control groups,
 * by which Slurm enforces --mem. What cannot be found out counts as no limit. */
struct memory_limit memory_limit(void);

#endif

/* The rule of --starts: a hit must start within an interval of its record. */
#ifndef KMPSCAN_RESULT_SELECT_STARTS_H
#define KMPSCAN_RESULT_SELECT_STARTS_H

#include "base/buffer.h"

/* An interval has the positions from `from` up to `to`. It is zeroed if --starts was not given. */
struct interval {
    uint64_t from, to;
};

/* Takes a stretch of a record, and returns the part of it in which hits may start. */
static inline struct interval starts_within(struct interval starts, struct interval stretch) {
    if (starts.to == 0)
        return stretch;
    return (struct interval){max_u64(starts.from, stretch.from), min_u64(starts.to, stretch.to)};
}

static inline bool starts_admit(struct interval starts, uint64_t start) {
    const struct interval allowed = starts_within(starts, (struct interval){start, start + 1});
    return allowed.from < allowed.to;
}

#endif

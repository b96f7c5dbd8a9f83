#include "match/n_runs.h"

#include "base/bytes16.h"

/* The text is sampled at these distances in bytes, so shorter runs of N may go unnoticed. Exact
 * search is so quick that only longer ones matter. */
enum { SAMPLE_DISTANCE = 1024, EXACT_SAMPLE_DISTANCE = 4096, STRIDE = 128 };

static bytes16 are_n(bytes16 letters) {
    return (letters | 0x20) == 'n';
}

/* Counts the Ns from `at` in whole strides, and stops once there are `most` or more. */
static size_t run_length(struct slice text, size_t at, size_t most) {
    size_t length = 0;
    while (length < most && at + length + STRIDE <= text.length &&
           bytes16_all((struct slice){text.data + at + length, STRIDE}, are_n))
        length += STRIDE;
    return length;
}

struct search n_runs_narrow(struct search search, uint32_t mismatches) {
    const size_t skipped =
        run_length(search.text, search.from, search.to - search.from + mismatches);
    search.from = min_u64(search.from + minus_u64(skipped, mismatches), search.to);
    const size_t worth_skipping = SAMPLE_DISTANCE + (size_t)mismatches;
    const size_t distance = mismatches ? SAMPLE_DISTANCE : EXACT_SAMPLE_DISTANCE;
    for (size_t at = search.from + distance; at < search.to; at += distance)
        if ((search.text.data[at] | 0x20) == 'n' &&
            run_length(search.text, at, worth_skipping) >= worth_skipping)
            search.to = at;
    return search;
}

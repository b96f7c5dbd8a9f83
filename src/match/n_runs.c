#include "match/n_runs.h"

#include "match/compare.h"

/* The text is sampled at these distances, so shorter runs may go unnoticed. An exact search is too
 * quick for them to matter. */
enum { SAMPLE_DISTANCE = 1024, EXACT_SAMPLE_DISTANCE = 16384, WORD = sizeof(uint64_t) };

/* In whole words, and up to about `most`. */
static size_t run_length(struct slice text, size_t at, size_t most) {
    const uint64_t ones = UINT64_MAX / 255;
    size_t length = 0;
    while (length < most && at + length + WORD <= text.length &&
           (load_word(text.data + at + length) | ones * 0x20) == ones * 'n')
        length += WORD;
    return length;
}

struct search n_runs_narrow(struct search search, uint32_t mismatches) {
    const size_t skipped =
        run_length(search.text, search.from, search.to - search.from + mismatches);
    search.from = min_u64(search.from + minus_u64(skipped, mismatches), search.to);
    const size_t worth_skipping = SAMPLE_DISTANCE + (size_t)mismatches;
    const size_t distance = mismatches ? SAMPLE_DISTANCE : EXACT_SAMPLE_DISTANCE;
    for (size_t at = search.from + distance; at < search.to; at += distance)
        if (run_length(search.text, at, worth_skipping) >= worth_skipping)
            search.to = at;
    return search;
}

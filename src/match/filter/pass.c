#include "match/filter/pass.h"

#include "base/blob.h"
#include "match/filter/sieve.h"

/* Tests positions from `origin` towards `end`, and returns how many. */
static size_t run_kernel(struct sieve *sieve, size_t origin, size_t end) {
    const struct filter_run *run = sieve->run;
    const struct filter *filter = sieve->filter;
    const uint32_t *bloom = BLOB_AT(run->tables->blob, filter->bloom_at, const uint32_t);
    struct slice rest = slice_from(run->search.text, origin);
    size_t length =
        min_u64(min_u64(end - origin + KERNEL_BLOCK - 1, minus_u64(rest.length, KERNEL_REACH)),
                KERNEL_MOST_POSITIONS);
    length -= length % KERNEL_BLOCK;
    uint8_t padded[KERNEL_BLOCK + KERNEL_REACH];
    if (length == 0) {
        memset(padded, 0, sizeof padded);
        rest.data = memcpy(padded, rest.data, rest.length);
        length = KERNEL_BLOCK;
    }
    size_t count =
        run->kernels->filter[filter->kind](filter, bloom, rest.data, length, run->candidates);
    if (count != 0)
        sieve_add(sieve, origin, run->candidates, count);
    return length;
}

static void run_filter(struct filter_run *run, const struct filter *filter) {
    struct slice text = run->search.text;
    struct sieve sieve;
    sieve_begin(&sieve, run, filter);
    size_t end = min_u64(run->search.to + filter->greatest_offset, text.length);
    size_t at = run->search.from + filter->least_offset;
    while (at < end && filter_run_goes_on(run)) {
        /* Loads that straddle cache lines are slower, so go back to one where the text allows. */
        size_t misalignment = (uintptr_t)(text.data + at) % 64;
        if (misalignment <= at)
            at -= misalignment;
        at += run_kernel(&sieve, at, end);
    }
    sieve_finish(&sieve);
}

bool filters_run(struct filter_run *run) {
    for (uint32_t i = 0; i < run->tables->filter_count; i++)
        run_filter(run, &run->tables->filters[i]);
    return run->budget >= 0;
}

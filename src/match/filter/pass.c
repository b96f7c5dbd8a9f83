#include "match/filter/pass.h"

#include "base/blob.h"
#include "match/filter/sieve.h"
#include "match/guides/search.h"

/* Tests positions from `origin` towards `end`, and returns how many. */
static size_t call_kernel(struct sieve *sieve, size_t origin, size_t end) {
    const struct filter_pass *pass = sieve->pass;
    const struct filter *filter = sieve->filter;
    const uint32_t *bloom = BLOB_AT(pass->filters.blob, filter->bloom_at, const uint32_t);
    struct slice rest = slice_from(pass->search.text, origin);
    size_t length =
        min_u64(min_u64(end - origin + KERNEL_BLOCK - 1, minus_u64(rest.length, KERNEL_REACH)),
                KERNEL_MOST_POSITIONS);
    length -= length % KERNEL_BLOCK;
    /* Kernels read beyond their last block, so the end of the text is tested in a copy. */
    uint8_t padded[KERNEL_BLOCK + KERNEL_REACH];
    if (length == 0) {
        memset(padded, 0, sizeof padded);
        INVARIANT(rest.length <= sizeof padded);
        rest.data = memcpy(padded, rest.data, rest.length);
        length = KERNEL_BLOCK;
    }
    INVARIANT(kernel_takes_length(length));
    size_t count =
        pass->kernels->filter[filter->kind](filter, bloom, rest.data, length, pass->candidates);
    INVARIANT(count <= length / filter->stride);
    if (count != 0)
        sieve_add(sieve, origin, pass->candidates, count);
    return length;
}

static void apply_filter(struct filter_pass *pass, const struct filter *filter) {
    struct slice text = pass->search.text;
    struct sieve sieve;
    sieve_begin(&sieve, pass, filter);
    size_t end = min_u64(pass->search.to + filter->greatest_offset, text.length);
    size_t at = pass->search.from + filter->least_offset;
    while (at < end && filter_pass_goes_on(pass)) {
        /* Loads that straddle cache lines are slower, so go back to one where the text allows. */
        size_t misalignment = (uintptr_t)(text.data + at) % 64;
        if (misalignment <= at)
            at -= misalignment;
        at += call_kernel(&sieve, at, end);
    }
    sieve_finish(&sieve);
}

bool filters_apply(struct filter_pass *pass) {
    for (uint32_t i = 0; i < pass->filters.count; i++)
        apply_filter(pass, &pass->filters.items[i]);
    for (uint32_t i = 0; i < pass->filters.list_count; i++)
        lists_apply(pass, &pass->filters.lists[i]);
    return pass->budget >= 0;
}

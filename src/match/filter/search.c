/* Applies the filters, and follows their candidates to hits in steps: bucket, postings, seed info.
 * Each step goes through a whole list and prefetches for the next, so that cache misses overlap. */
#include "match/compare.h"
#include "match/pass.h"

/* This much work (see pass.h) is charged to list a candidate, reach its bucket, queue a posting and
 * begin a comparison. A work of 1 took about 0.7 ns where every position was a candidate. */
enum {
    CANDIDATE_WORK = 3,
    BUCKET_WORK = 5,
    QUEUEING_WORK = 2,
    COMPARISON_WORK = 8,
    POSTINGS_PER_WORK = 4
};

enum { MOST_LOOKUPS = 256 };

/* A verifier adds the hits of one filter to the pass, and takes its work off the pass's budget. */
struct verifier {
    struct filter_pass *pass;
    const struct filter *filter;
    const uint32_t *buckets, *postings;
    size_t lookup_count;
    struct bucket_lookup lookups[MOST_LOOKUPS];
    struct verify_queue queue;
};

/* Verifies the queued postings that the vector kernel left, until the budget ends. Returns how many
 * hits it wrote. */
static size_t compare_cores(struct filter_pass *pass, struct seed_info_table infos,
                            const struct verify_queue *queue, struct hit *hits) {
    const struct needles *needles = &pass->tables->literals;
    const struct search search = pass->search;
    struct hit *hit = hits;
    for (size_t i = 0; i < queue->count; i++) {
        const struct seed_info *info = seed_info_of_posting(infos, queue->postings[i]);
        for (size_t at = 0; info->length > SHORT_CORE && at <= 2 * (size_t)SHORT_CORE;
             at += SHORT_CORE)
            __builtin_prefetch(needle_core(needles, info->needle).data + min_u64(at, info->length));
    }
    for (size_t i = 0; i < queue->count && pass->budget >= 0; i++) {
        const struct seed_info *info = seed_info_of_posting(infos, queue->postings[i]);
        size_t start = core_start(infos, queue->postings[i], queue->positions[i]);
        if (start - search.from >= search.to - search.from ||
            start + info->length > search.text.length)
            continue;
        struct slice core = info->length <= SHORT_CORE
                                ? (struct slice){seed_info_short_core(infos, info), info->length}
                                : needle_core(needles, info->needle);
        struct comparison comparison = compare_core(needles, core, search.text.data + start);
        hit = seed_info_report(info, start, comparison.mismatches, needles->rules.mismatches, hit);
        pass->budget -= (int64_t)comparison.compared;
    }
    return (size_t)(hit - hits);
}

static void verify_queued(struct verifier *verifier) {
    struct filter_pass *pass = verifier->pass;
    struct verify_queue *queue = &verifier->queue;
    const struct seed_info_table infos =
        filter_seed_infos(verifier->filter, pass->filters.blob, &pass->tables->literals);
    const size_t count = queue->count;
    INVARIANT(count <= MOST_QUEUED + POSTING_STEP);
    struct hit *hits = count != 0 && filter_pass_goes_on(pass)
                           ? hit_list_room(pass->hits, MOST_HITS_OF_SEED_INFO * count)
                           : NULL;
    if (hits) {
        for (size_t i = 0; i < count && filter_key_is_hash(verifier->filter); i++)
            __builtin_prefetch(seed_info_of_posting(infos, queue->postings[i]));
        for (size_t i = 0; i < count && verifier->filter->compact; i++)
            __builtin_prefetch(
                &infos.needles->items[seed_info_of_posting(infos, queue->postings[i])->needle]);
        for (size_t i = 0; i < count && verifier->filter->compact; i++)
            __builtin_prefetch(
                seed_info_short_core(infos, seed_info_of_posting(infos, queue->postings[i])));
        compare_kernel *kernel = pass->kernels->compare_short_cores;
        size_t found =
            kernel ? kernel(&pass->tables->literals.rules, pass->search, infos, queue, hits) : 0;
        found += compare_cores(pass, infos, queue, hits + found);
        INVARIANT(found <= MOST_HITS_OF_SEED_INFO * count);
        hit_list_extend(pass->hits, found);
        /* Only failed comparisons are charged, since a hit would cost the automaton as much. */
        pass->budget -=
            QUEUEING_WORK * (int64_t)count + COMPARISON_WORK * (int64_t)minus_u64(count, found);
    }
    queue->count = 0;
}

static void look_up_buckets(struct verifier *verifier) {
    verifier->pass->budget -= BUCKET_WORK * (int64_t)verifier->lookup_count;
    for (size_t done = 0; done < verifier->lookup_count && filter_pass_goes_on(verifier->pass);) {
        done += verifier->pass->kernels->queue_postings(
            verifier->postings, verifier->filter->fingerprint_mask, verifier->lookups + done,
            verifier->lookup_count - done, &verifier->queue);
        if (verifier->queue.count >= MOST_QUEUED)
            verify_queued(verifier);
    }
    verifier->lookup_count = 0;
}

/* The rare-byte filter has a single seed, and so needs no buckets. */
static void add_positions(struct verifier *verifier, uint32_t origin,
                          const struct candidates *candidates, size_t count) {
    struct verify_queue *queue = &verifier->queue;
    for (size_t i = 0; i < count;) {
        size_t listed = queue->count;
        for (; i < count && listed < MOST_QUEUED; i++, listed++) {
            queue->postings[listed] = 0;
            queue->positions[listed] = origin + candidates->positions[i];
        }
        queue->count = listed;
        if (listed == MOST_QUEUED)
            verify_queued(verifier);
    }
}

static void add_bucket_sets(struct verifier *verifier, uint32_t origin,
                            const struct candidates *candidates, size_t count) {
    const uint32_t *buckets = verifier->buckets;
    for (size_t i = 0; i < count; i++) {
        for (uint32_t set = candidates->keys[i]; set != 0; set &= set - 1) {
            const uint32_t *bucket = &buckets[__builtin_ctz(set)];
            verifier->lookups[verifier->lookup_count++] =
                (struct bucket_lookup){bucket[0], bucket[1], 0, origin + candidates->positions[i]};
            if (verifier->lookup_count == MOST_LOOKUPS)
                look_up_buckets(verifier);
        }
    }
}

static void add_hashes(struct verifier *verifier, uint32_t origin,
                       const struct candidates *candidates, size_t count) {
    const uint32_t *buckets = verifier->buckets, *postings = verifier->postings;
    const uint32_t shift = verifier->filter->hashing.bucket_shift;
    for (size_t i = 0; i < count; i++)
        __builtin_prefetch(&buckets[candidates->keys[i] >> shift]);
    for (size_t i = 0; i < count;) {
        size_t listed = verifier->lookup_count;
        uint64_t posting_count = 0;
        for (; i < count && listed < MOST_LOOKUPS; i++, listed++) {
            uint32_t key = candidates->keys[i];
            struct bucket_lookup lookup = {buckets[key >> shift], buckets[(key >> shift) + 1],
                                           key_fingerprint(key, shift),
                                           origin + candidates->positions[i]};
            __builtin_prefetch(&postings[lookup.begin]);
            posting_count += lookup.end - lookup.begin;
            verifier->lookups[listed] = lookup;
        }
        verifier->lookup_count = listed;
        verifier->pass->budget -= (int64_t)(posting_count / POSTINGS_PER_WORK);
        if (listed == MOST_LOOKUPS)
            look_up_buckets(verifier);
    }
}

static void add_candidates(struct verifier *verifier, size_t origin,
                           const struct candidates *candidates, size_t count) {
    INVARIANT(count <= KERNEL_MOST_POSITIONS);
    INVARIANT(verifier->lookup_count < MOST_LOOKUPS && verifier->queue.count < MOST_QUEUED);
    verifier->pass->budget -= CANDIDATE_WORK * (int64_t)count;
    if (verifier->filter->kind == FILTER_RARE_BYTES)
        add_positions(verifier, (uint32_t)origin, candidates, count);
    else if (filter_key_is_hash(verifier->filter))
        add_hashes(verifier, (uint32_t)origin, candidates, count);
    else
        add_bucket_sets(verifier, (uint32_t)origin, candidates, count);
}

/* Tests positions from `origin` towards `end`, and returns how many. */
static size_t call_kernel(struct verifier *verifier, size_t origin, size_t end) {
    const struct filter_pass *pass = verifier->pass;
    const struct filter *filter = verifier->filter;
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
        add_candidates(verifier, origin, pass->candidates, count);
    return length;
}

static void apply_filter(struct filter_pass *pass, const struct filter *filter) {
    struct slice text = pass->search.text;
    struct verifier verifier;
    verifier.pass = pass;
    verifier.filter = filter;
    verifier.buckets = BLOB_AT(pass->filters.blob, filter->buckets_at, const uint32_t);
    verifier.postings = BLOB_AT(pass->filters.blob, filter->postings_at, const uint32_t);
    verifier.lookup_count = verifier.queue.count = 0;
    size_t end = min_u64(pass->search.to + filter->greatest_offset, text.length);
    size_t at = pass->search.from + filter->least_offset;
    while (at < end && filter_pass_goes_on(pass)) {
        /* Loads that straddle cache lines are slower, so go back to a line's start if possible. */
        size_t misalignment = (uintptr_t)(text.data + at) % 64;
        if (misalignment <= at)
            at -= misalignment;
        at += call_kernel(&verifier, at, end);
    }
    look_up_buckets(&verifier);
    verify_queued(&verifier);
}

bool filters_apply(struct filter_pass *pass) {
    for (uint32_t i = 0; i < pass->filters.count; i++)
        apply_filter(pass, &pass->filters.items[i]);
    for (uint32_t i = 0; i < pass->filters.list_count; i++)
        lists_apply(pass, &pass->filters.lists[i]);
    return pass->budget >= 0;
}

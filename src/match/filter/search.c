/* From a filter's candidates to hits, in steps: bucket, entries, comparand. A step goes through a
 * whole list, and prefetches what the next one reads, so that the cache misses overlap. */
#include "match/filter/search.h"

#include "match/compare.h"
#include "match/guides/search.h"

/* What it costs to list a candidate, to reach its bucket, to list a suspect, and to begin a
 * comparison. A unit took about 0.7 ns where every position survived. */
enum {
    CANDIDATE_WORK = 3,
    BUCKET_WORK = 5,
    SUSPECT_WORK = 2,
    COMPARISON_WORK = 8,
    ENTRIES_A_WORK = 4
};

enum { MOST_VISITS = 256 };

/* Hits go to the pass, and work is taken off its budget. */
struct sieve {
    struct filter_pass *pass;
    const struct filter *filter;
    size_t visit_count;
    struct visit visits[MOST_VISITS];
    struct suspects suspects;
};

static const uint32_t *buckets_of(const struct sieve *sieve) {
    return BLOB_AT(sieve->pass->filters.blob, sieve->filter->buckets_at, const uint32_t);
}

static const uint32_t *entries_of(const struct sieve *sieve) {
    return BLOB_AT(sieve->pass->filters.blob, sieve->filter->entries_at, const uint32_t);
}

/* Compares the suspects that the vector kernel left, until the budget ends. Returns how many hits
 * it wrote. */
static size_t compare_cores(struct filter_pass *pass, struct comparand_table comparands,
                            const struct suspects *suspects, struct hit *hits) {
    const struct needles *needles = &pass->tables->needles;
    const struct search search = pass->search;
    struct hit *hit = hits;
    for (size_t i = 0; i < suspects->count && pass->budget >= 0; i++) {
        const struct comparand *comparand = comparand_of_entry(comparands, suspects->entries[i]);
        size_t start = core_start(comparands, suspects->entries[i], suspects->positions[i]);
        if (start - search.from >= search.to - search.from ||
            start + comparand->length > search.text.length)
            continue;
        struct slice core =
            comparand->length <= SHORT_CORE
                ? (struct slice){comparand_short_core(comparands, comparand), comparand->length}
                : needle_core(needles, comparand->needle);
        struct comparison comparison = compare_core(needles, core, search.text.data + start);
        hit = comparand_report(comparand, start, comparison.mismatches, needles->rules.mismatches,
                               hit);
        pass->budget -= (int64_t)comparison.compared;
    }
    return (size_t)(hit - hits);
}

static void settle_suspects(struct sieve *sieve) {
    struct filter_pass *pass = sieve->pass;
    struct suspects *suspects = &sieve->suspects;
    const struct comparand_table comparands =
        filter_comparands(sieve->filter, pass->filters.blob, &pass->tables->needles);
    const size_t count = suspects->count;
    INVARIANT(count <= MOST_SUSPECTS + SUSPECT_STEP);
    struct hit *hits = count != 0 && filter_pass_goes_on(pass)
                           ? hit_list_room(pass->hits, MOST_HITS_OF_COMPARAND * count)
                           : NULL;
    if (hits) {
        for (size_t i = 0; i < count && filter_key_is_hash(sieve->filter); i++)
            __builtin_prefetch(comparand_of_entry(comparands, suspects->entries[i]));
        for (size_t i = 0; i < count && sieve->filter->lean; i++)
            __builtin_prefetch(
                &comparands.needles
                     ->items[comparand_of_entry(comparands, suspects->entries[i])->needle]);
        for (size_t i = 0; i < count && sieve->filter->lean; i++)
            __builtin_prefetch(comparand_short_core(
                comparands, comparand_of_entry(comparands, suspects->entries[i])));
        compare_kernel *kernel = pass->kernels->compare_short_cores;
        size_t found =
            kernel ? kernel(&pass->tables->needles.rules, pass->search, comparands, suspects, hits)
                   : 0;
        found += compare_cores(pass, comparands, suspects, hits + found);
        INVARIANT(found <= MOST_HITS_OF_COMPARAND * count);
        hit_list_extend(pass->hits, found);
        /* Only failed comparisons are charged: a hit would cost the walk as much. */
        pass->budget -=
            SUSPECT_WORK * (int64_t)count + COMPARISON_WORK * (int64_t)minus_u64(count, found);
    }
    suspects->count = 0;
}

static void make_visits(struct sieve *sieve) {
    sieve->pass->budget -= BUCKET_WORK * (int64_t)sieve->visit_count;
    for (size_t done = 0; done < sieve->visit_count && filter_pass_goes_on(sieve->pass);) {
        done += sieve->pass->kernels->list_suspects(
            entries_of(sieve), sieve->filter->entry_check_mask, sieve->visits + done,
            sieve->visit_count - done, &sieve->suspects);
        if (sieve->suspects.count >= MOST_SUSPECTS)
            settle_suspects(sieve);
    }
    sieve->visit_count = 0;
}

/* Probes have one comparand, and so need no buckets. */
static void add_positions(struct sieve *sieve, uint32_t origin, const struct candidates *candidates,
                          size_t count) {
    struct suspects *suspects = &sieve->suspects;
    for (size_t i = 0; i < count;) {
        size_t listed = suspects->count;
        for (; i < count && listed < MOST_SUSPECTS; i++, listed++) {
            suspects->entries[listed] = 0;
            suspects->positions[listed] = origin + candidates->positions[i];
        }
        suspects->count = listed;
        if (listed == MOST_SUSPECTS)
            settle_suspects(sieve);
    }
}

static void add_bucket_sets(struct sieve *sieve, uint32_t origin,
                            const struct candidates *candidates, size_t count) {
    const uint32_t *buckets = buckets_of(sieve);
    for (size_t i = 0; i < count; i++) {
        for (uint32_t set = candidates->keys[i]; set != 0; set &= set - 1) {
            const uint32_t *bucket = &buckets[__builtin_ctz(set)];
            sieve->visits[sieve->visit_count++] =
                (struct visit){bucket[0], bucket[1], 0, origin + candidates->positions[i]};
            if (sieve->visit_count == MOST_VISITS)
                make_visits(sieve);
        }
    }
}

static void add_hashes(struct sieve *sieve, uint32_t origin, const struct candidates *candidates,
                       size_t count) {
    const uint32_t *buckets = buckets_of(sieve);
    const uint32_t *entries = entries_of(sieve);
    const uint32_t shift = sieve->filter->qgrams.bucket_shift;
    for (size_t i = 0; i < count; i++)
        __builtin_prefetch(&buckets[candidates->keys[i] >> shift]);
    for (size_t i = 0; i < count;) {
        size_t listed = sieve->visit_count;
        uint64_t entry_count = 0;
        for (; i < count && listed < MOST_VISITS; i++, listed++) {
            uint32_t key = candidates->keys[i];
            struct visit visit = {buckets[key >> shift], buckets[(key >> shift) + 1],
                                  key_check(key, shift), origin + candidates->positions[i]};
            __builtin_prefetch(&entries[visit.begin]);
            entry_count += visit.end - visit.begin;
            sieve->visits[listed] = visit;
        }
        sieve->visit_count = listed;
        sieve->pass->budget -= (int64_t)(entry_count / ENTRIES_A_WORK);
        if (listed == MOST_VISITS)
            make_visits(sieve);
    }
}

static void sieve_add(struct sieve *sieve, size_t origin, const struct candidates *candidates,
                      size_t count) {
    INVARIANT(count <= KERNEL_MOST_POSITIONS);
    INVARIANT(sieve->visit_count < MOST_VISITS && sieve->suspects.count < MOST_SUSPECTS);
    sieve->pass->budget -= CANDIDATE_WORK * (int64_t)count;
    if (sieve->filter->kind == FILTER_RARE_BYTES)
        add_positions(sieve, (uint32_t)origin, candidates, count);
    else if (filter_key_is_hash(sieve->filter))
        add_hashes(sieve, (uint32_t)origin, candidates, count);
    else
        add_bucket_sets(sieve, (uint32_t)origin, candidates, count);
}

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
    sieve.pass = pass;
    sieve.filter = filter;
    sieve.visit_count = sieve.suspects.count = 0;
    size_t end = min_u64(pass->search.to + filter->greatest_offset, text.length);
    size_t at = pass->search.from + filter->least_offset;
    while (at < end && filter_pass_goes_on(pass)) {
        /* Loads that straddle cache lines are slower, so go back to one where the text allows. */
        size_t misalignment = (uintptr_t)(text.data + at) % 64;
        if (misalignment <= at)
            at -= misalignment;
        at += call_kernel(&sieve, at, end);
    }
    make_visits(&sieve);
    settle_suspects(&sieve);
}

bool filters_apply(struct filter_pass *pass) {
    for (uint32_t i = 0; i < pass->filters.count; i++)
        apply_filter(pass, &pass->filters.items[i]);
    for (uint32_t i = 0; i < pass->filters.list_count; i++)
        lists_apply(pass, &pass->filters.lists[i]);
    return pass->budget >= 0;
}

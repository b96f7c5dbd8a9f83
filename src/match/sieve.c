#include "match/sieve.h"

#include "base/blob.h"
#include "match/compare.h"

/* What it costs to reach a candidate's bucket, to look at an entry, and to begin a comparison. */
enum { CANDIDATE_WORK = 4, ENTRY_WORK = 2, COMPARISON_WORK = 8 };

static const uint32_t *buckets_of(const struct sieve *sieve) {
    return BLOB_AT(sieve->run->tables->blob, sieve->filter->buckets_at, const uint32_t);
}

static const struct filter_entry *entries_of(const struct sieve *sieve) {
    return BLOB_AT(sieve->run->tables->blob, sieve->filter->entries_at, const struct filter_entry);
}

static const uint8_t *seeds_of(const struct sieve *sieve) {
    return sieve->run->tables->blob + sieve->filter->seeds_at;
}

/* Leaves seeds, each with the position of its first anchor. */
static void keep_equal_keys(struct sieve *sieve) {
    const struct filter_entry *entries = entries_of(sieve);
    const uint8_t *seeds = seeds_of(sieve);
    size_t kept = 0;
    for (size_t i = 0, count = sieve->count; i < count; i++) {
        struct filter_entry entry = entries[sieve->indexes[i]];
        uint32_t phase = entry.check ^ sieve->checks[i];
        sieve->indexes[kept] = entry.seed;
        sieve->positions[kept] = sieve->positions[i] - phase;
        uint32_t equal = phase < ENTRY_PHASES;
        __builtin_prefetch(filter_seed_at(seeds, entry.seed & -equal)->core);
        kept += equal;
    }
    sieve->count = kept;
}

/* Any suspect, one at a time. Stops where the budget ends. */
static size_t compare_cores(struct filter_run *run, const struct suspects *suspects,
                            struct hit *hits) {
    const struct needles *needles = &run->tables->needles;
    const struct search search = run->search;
    struct hit *hit = hits;
    for (size_t i = 0; i < suspects->count && run->budget >= 0; i++) {
        const struct filter_seed *seed = filter_seed_at(suspects->seeds, suspects->indexes[i]);
        size_t start = (size_t)suspects->positions[i] - seed->offset;
        if (start - search.from >= search.to - search.from ||
            start + seed->length > search.text.length)
            continue;
        struct slice core = seed->length <= SHORT_CORE ? (struct slice){seed->core, seed->length}
                                                       : needle_core(needles, seed->needle);
        struct comparison comparison = compare_core(needles, core, search.text.data + start);
        hit =
            filter_seed_report(seed, start, comparison.mismatches, needles->rules.mismatches, hit);
        run->budget -= (int64_t)comparison.compared;
    }
    return (size_t)(hit - hits);
}

static void settle_suspects(struct sieve *sieve) {
    struct filter_run *run = sieve->run;
    struct suspects suspects = {seeds_of(sieve), sieve->indexes, sieve->positions, sieve->count};
    struct hit *hits = hit_list_room(run->hits, MOST_HITS_OF_SEED * suspects.count);
    if (!hits)
        return;
    compare_kernel *kernel = run->kernels->compare_short_cores;
    size_t found = kernel ? kernel(&run->tables->needles.rules, run->search, &suspects, hits) : 0;
    found += compare_cores(run, &suspects, hits + found);
    hit_list_extend(run->hits, found);
    /* The walk pays for a hit too. */
    run->budget -= COMPARISON_WORK * (int64_t)minus_u64(sieve->count, found);
}

void sieve_flush(struct sieve *sieve) {
    sieve->run->budget -= ENTRY_WORK * (int64_t)sieve->count;
    if (sieve->count != 0 && filter_run_goes_on(sieve->run)) {
        if (sieve->filter->kind != FILTER_PROBES)
            keep_equal_keys(sieve);
        settle_suspects(sieve);
    }
    sieve->count = 0;
}

/* Probes have one seed, and so need no entries. */
static void add_probed(struct sieve *sieve, uint32_t origin, const struct candidates *candidates,
                       size_t count) {
    for (size_t i = 0; i < count;) {
        size_t listed = sieve->count;
        for (; i < count && listed < SIEVE_LENGTH; i++, listed++) {
            sieve->indexes[listed] = 0;
            sieve->positions[listed] = origin + candidates->positions[i];
        }
        sieve->count = listed;
        if (listed == SIEVE_LENGTH)
            sieve_flush(sieve);
    }
}

/* Lists the entries of a bucket. False once the run is over. */
ALWAYS_INLINE bool add_bucket(struct sieve *sieve, const uint32_t *bucket, uint32_t position,
                              uint32_t key) {
    uint32_t first = bucket[0];
    const uint32_t end = bucket[1];
    for (;; first += SIEVE_STEP) {
        size_t count = sieve->count;
        for (uint32_t i = 0; i < SIEVE_STEP; i++) {
            sieve->indexes[count + i] = first + i;
            sieve->positions[count + i] = position;
            sieve->checks[count + i] = entry_check(key, 0);
        }
        sieve->count = count + min_u64(end - first, SIEVE_STEP);
        if (sieve->count >= SIEVE_LENGTH) {
            sieve_flush(sieve);
            if (!filter_run_goes_on(sieve->run))
                return false;
        }
        if (end - first <= SIEVE_STEP)
            return true;
    }
}

static void add_bucket_sets(struct sieve *sieve, uint32_t origin,
                            const struct candidates *candidates, size_t count) {
    const uint32_t *buckets = buckets_of(sieve);
    for (size_t i = 0; i < count; i++) {
        for (uint32_t set = candidates->keys[i]; set != 0; set &= set - 1) {
            uint32_t key = (uint32_t)__builtin_ctz(set);
            if (!add_bucket(sieve, &buckets[key], origin + candidates->positions[i], key))
                return;
        }
    }
}

static void add_hashes(struct sieve *sieve, uint32_t origin, const struct candidates *candidates,
                       size_t count) {
    const uint32_t *buckets = buckets_of(sieve);
    const struct filter_entry *entries = entries_of(sieve);
    const uint32_t shift = sieve->filter->grams.bucket_shift;
    for (size_t i = 0; i < count; i++)
        __builtin_prefetch(&buckets[candidates->keys[i] >> shift]);
    for (size_t i = 0; i < count; i++) {
        uint32_t key = candidates->keys[i];
        __builtin_prefetch(&entries[buckets[key >> shift]]);
        if (!add_bucket(sieve, &buckets[key >> shift], origin + candidates->positions[i], key))
            return;
    }
}

void sieve_add(struct sieve *sieve, size_t origin, const struct candidates *candidates,
               size_t count) {
    sieve->run->budget -= CANDIDATE_WORK * (int64_t)count;
    if (sieve->filter->kind == FILTER_PROBES)
        add_probed(sieve, (uint32_t)origin, candidates, count);
    else if (filter_key_is_hash(sieve->filter))
        add_hashes(sieve, (uint32_t)origin, candidates, count);
    else
        add_bucket_sets(sieve, (uint32_t)origin, candidates, count);
}

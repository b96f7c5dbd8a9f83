#include "output/tally.h"

#include <string.h>
#include <xxhash.h>

static bool count_patterns(struct run *run, struct tally *tally, struct error *error) {
    if (!run->setup.count_only && run->setup.max_hits == 0)
        return true;
    size_t patterns = run->tables.needles.pattern_count;
    uint64_t *quotas = buffer_extend(&tally->quotas, patterns * sizeof(uint64_t));
    uint64_t *totals = buffer_extend(&tally->totals, patterns * sizeof(uint64_t));
    uint64_t *earlier = buffer_extend(&tally->spent, patterns * sizeof(uint64_t));
    bool allocated = (quotas && totals && earlier) || fail_memory(error);
    struct row_reader reader = run_rows(run, NULL);
    if (allocated)
        (void)!rows_count(&reader, quotas, error);
    if (!world_agree(run->world, error) || !allocated)
        return false;
    if (run->setup.max_hits != 0) {
        memcpy(earlier, quotas, tally->quotas.length);
        world_sum_before(run->world, earlier, patterns);
        for (size_t i = 0; i < patterns; i++)
            quotas[i] = min_u64(quotas[i], minus_u64(run->setup.max_hits, earlier[i]));
    }
    if (run->setup.count_only) {
        for (size_t i = 0; i < patterns; i++)
            run->metrics.hits += totals[i] = quotas[i];
        world_reduce(run->world, MPI_SUM, totals, patterns);
    }
    return true;
}

/* NULL where there is no limit. */
static uint64_t *fresh_quotas(struct tally *tally) {
    buffer_assign(&tally->spent, buffer_slice(&tally->quotas));
    return BUFFER_ITEMS(&tally->spent, uint64_t);
}

static bool count_reads(struct run *run, struct error *error) {
    struct row_reader reader = run_rows(run, NULL);
    struct batch batch;
    while (rows_read(&reader, &batch, error) && batch.kind != BATCH_END)
        if (batch.kind == BATCH_COUNT &&
            batch.pattern - reader.needles->pattern_count < READ_COUNTS)
            run->metrics.reads[batch.pattern - reader.needles->pattern_count] += batch.count;
    row_reader_free(&reader);
    return world_agree(run->world, error);
}

bool tally_make(struct run *run, struct tally *tally, struct error *error) {
    const struct result_spec *spec = &run->job->result;
    tally->has_groups = spec->count_only || spec->count_by.count != 0;
    if ((run->job->rules.best && !count_reads(run, error)) || !count_patterns(run, tally, error))
        return false;
    if (spec->count_only)
        return groups_of_patterns(run, BUFFER_ITEMS(&tally->totals, uint64_t), &tally->groups,
                                  error);
    return !tally->has_groups || groups_count(run, fresh_quotas(tally), &tally->groups, error);
}

struct row_reader tally_rows(const struct run *run, struct tally *tally) {
    return tally->has_groups ? groups_rows(run, &tally->groups)
                             : run_rows(run, fresh_quotas(tally));
}

void tally_free(struct tally *tally) {
    groups_free(&tally->groups);
    buffer_free(&tally->quotas);
    buffer_free(&tally->totals);
    buffer_free(&tally->spent);
}

/* The digest is a polynomial in the rows' hashes, modulo the prime 2^61 - 1. */
#define PRIME ((UINT64_C(1) << 61) - 1)
#define RADIX UINT64_C(0x1B873593CC9E2D51)

static uint64_t multiply(uint64_t left, uint64_t right) {
    __extension__ unsigned __int128 product = (unsigned __int128)left * right;
    return ((uint64_t)(product >> 61) + ((uint64_t)product & PRIME)) % PRIME;
}

struct digest_part {
    uint64_t value;
    uint64_t weight; /* RADIX to the power of the number of rows */
};

static void digest_rows(struct run *run, struct digest_part *part, struct error *error) {
    struct row_reader reader = run_rows(run, NULL);
    struct batch batch;
    while (rows_read(&reader, &batch, error) && batch.kind != BATCH_END) {
        if (batch.kind != BATCH_ROWS)
            continue;
        const struct origin *origin = &batch.origin;
        uint64_t origin_hash = XXH64(origin->record.data, origin->record.length,
                                     XXH64(origin->file.data, origin->file.length, 0));
        for (const struct row *row = batch.rows; row < batch.rows + batch.count; row++) {
            const uint64_t values[] = {row->start, row->needle, row->length, row->mismatches};
            part->value =
                (multiply(part->value, RADIX) + XXH64(values, sizeof values, origin_hash) % PRIME) %
                PRIME;
            part->weight = multiply(part->weight, RADIX);
        }
        run->metrics.hits += batch.count;
    }
    row_reader_free(&reader);
}

bool tally_digest(struct run *run, uint64_t *digest, struct error *error) {
    struct digest_part own = {0, 1};
    struct buffer parts = {0};
    run->metrics.hits = 0;
    digest_rows(run, &own, error);
    bool ok = world_collect(run->world, (struct slice){(uint8_t *)&own, sizeof own}, &parts, error);
    *digest = 0;
    for (size_t i = 0; ok && i < BUFFER_COUNT(&parts, struct digest_part); i++) {
        const struct digest_part *part = &BUFFER_ITEMS(&parts, struct digest_part)[i];
        *digest = (multiply(*digest, part->weight) + part->value) % PRIME;
    }
    world_broadcast(run->world, digest, sizeof *digest);
    buffer_free(&parts);
    return ok;
}

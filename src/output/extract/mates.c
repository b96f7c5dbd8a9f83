#include "output/extract/mates.h"

#include "base/text.h"
#include "output/extract/verdicts.h"

#include <xxhash.h>

enum { READS_AT_ONCE = 1 << 18 };

/* One rank's reads from one file. */
struct stretch_of_reads {
    uint64_t unit, rank, count;
    uint64_t local_first; /* the index of the first among all of the rank's reads */
};

/* Consecutive pairs whose first mates are on one rank, and whose second mates are on one rank. */
struct exchange {
    uint64_t unit, first, count; /* the pair's first file, and the range of reads in it */
    uint64_t ranks[2], local_firsts[2];
};

struct joiner {
    const struct found *found;
    struct spool keys;   /* uint32_t: one for each of this rank's reads */
    struct buffer *bits; /* the result */
    struct buffer stretches, exchanges, keys_of[2];
    uint64_t misnamed_unit, misnamed_read; /* the first read whose mate has another name */
    struct error *error;
};

/* The names of mates may differ in a last 1 or 2 after punctuation, as in read/1 and read/2. */
static uint32_t key_of(struct slice header) {
    struct slice name = text_take_word(&header);
    const uint8_t *end = name.data + name.length;
    name.length -= name.length >= 2 && (end[-1] == '1' || end[-1] == '2') &&
                   text_holds(slice_of_string("/._:"), end[-2]);
    return (uint32_t)XXH3_64bits(name.data, name.length) << 1;
}

static void list_reads(struct joiner *joiner) {
    struct verdicts verdicts = {.reader = found_rows(joiner->found, NULL), .error = joiner->error};
    struct stretch_of_reads stretch = {.rank = (uint64_t)joiner->found->world->rank};
    verdicts_begin(&verdicts);
    while (verdicts.batch.kind == BATCH_RECORD_START && spool_spill(&joiner->keys, joiner->error)) {
        if (stretch.count != 0 && stretch.unit != verdicts.batch.unit) {
            BUFFER_PUSH(&joiner->stretches, stretch);
            stretch.local_first += stretch.count;
            stretch.count = 0;
        }
        stretch.unit = verdicts.batch.unit;
        stretch.count++;
        uint32_t key = key_of(verdicts.batch.origin.record);
        verdicts_next_record(&verdicts);
        key |= verdicts_on_line(&verdicts, 1) == VERDICT_SELECTED;
        BUFFER_PUSH(&joiner->keys.pending, key);
    }
    if (stretch.count != 0)
        BUFFER_PUSH(&joiner->stretches, stretch);
    buffer_extend(joiner->bits, (stretch.local_first + stretch.count) / 8 + 1);
    (void)(buffer_check(joiner->bits, joiner->error) && spool_spill(&joiner->keys, joiner->error));
    selector_free(&verdicts.reader);
}

static const char *path_of(const struct joiner *joiner, uint64_t unit) {
    return catalogue_unit(joiner->found->catalogue, unit)->path;
}

/* Lists the exchanges for one pair of files, and consumes its stretches. `sides` point to the first
 * stretch of each file, and behind the last. */
static bool list_exchanges(struct joiner *joiner, uint64_t unit,
                           struct stretch_of_reads *sides[3]) {
    uint64_t totals[2] = {0, 0};
    for (const struct stretch_of_reads *stretch = sides[0]; stretch < sides[2]; stretch++)
        totals[stretch->unit % 2] += stretch->count;
    if (totals[0] != totals[1])
        return fail(joiner->error, "%s has %llu reads and its mate %s has %llu",
                    path_of(joiner, unit), (unsigned long long)totals[0], path_of(joiner, unit + 1),
                    (unsigned long long)totals[1]);
    for (uint64_t first = 0; first < totals[0];) {
        struct exchange exchange = {unit,
                                    first,
                                    min_u64(sides[0]->count, sides[1]->count),
                                    {sides[0]->rank, sides[1]->rank},
                                    {sides[0]->local_first, sides[1]->local_first}};
        BUFFER_PUSH(&joiner->exchanges, exchange);
        first += exchange.count;
        for (size_t side = 0; side < 2; side++) {
            sides[side]->local_first += exchange.count;
            sides[side]->count -= exchange.count;
            sides[side] += sides[side]->count == 0;
        }
    }
    return buffer_check(&joiner->exchanges, joiner->error);
}

static void plan_exchanges(struct joiner *joiner) {
    struct stretch_of_reads *all = BUFFER_ITEMS(&joiner->stretches, struct stretch_of_reads);
    const size_t count = BUFFER_COUNT(&joiner->stretches, struct stretch_of_reads);
    for (size_t at = 0; at < count;) {
        const uint64_t unit = all[at].unit / 2 * 2;
        struct stretch_of_reads *sides[3] = {all + at};
        for (size_t side = 0; side < 2; side++) {
            while (at < count && all[at].unit == unit + side)
                at++;
            sides[side + 1] = all + at;
        }
        if (!list_exchanges(joiner, unit, sides))
            return;
    }
}

static void load_keys(struct joiner *joiner, uint64_t first, uint64_t count, struct buffer *keys) {
    const uint64_t begin = first * sizeof(uint32_t), length = count * sizeof(uint32_t);
    for (keys->length = 0; keys->length < length;) {
        const struct extent rest = {&joiner->keys, begin + keys->length, length - keys->length};
        if (!extent_read_some(rest, keys, joiner->error))
            return;
    }
}

static void compare_keys(struct joiner *joiner, const struct exchange *exchange, size_t side,
                         uint64_t done, uint64_t count) {
    const uint32_t *first = BUFFER_ITEMS(&joiner->keys_of[0], uint32_t),
                   *second = BUFFER_ITEMS(&joiner->keys_of[1], uint32_t);
    for (uint64_t i = 0; i < count; i++) {
        const uint64_t local = exchange->local_firsts[side] + done + i,
                       read = exchange->first + done + i;
        joiner->bits->data[local / 8] |= (uint8_t)(((first[i] | second[i]) & 1) << local % 8);
        if ((first[i] ^ second[i]) > 1 &&
            (exchange->unit < joiner->misnamed_unit ||
             (exchange->unit == joiner->misnamed_unit && read < joiner->misnamed_read))) {
            joiner->misnamed_unit = exchange->unit;
            joiner->misnamed_read = read;
        }
    }
}

/* A rank that has failed still takes part, so that its peer does not wait for ever. */
static void run_exchange(struct joiner *joiner, const struct exchange *exchange) {
    const struct world *world = joiner->found->world;
    const bool is_local[2] = {exchange->ranks[0] == (uint64_t)world->rank,
                              exchange->ranks[1] == (uint64_t)world->rank};
    struct buffer *keys = joiner->keys_of;
    for (uint64_t done = 0; (is_local[0] || is_local[1]) && done < exchange->count;
         done += READS_AT_ONCE) {
        const uint64_t count = min_u64(exchange->count - done, READS_AT_ONCE);
        for (size_t side = 0; side < 2; side++)
            if (is_local[side])
                load_keys(joiner, exchange->local_firsts[side] + done, count, &keys[side]);
        if (is_local[0] != is_local[1]) {
            const int other = (int)exchange->ranks[is_local[0]];
            (void)world_exchange(world, other, buffer_slice(&keys[is_local[1]]), other,
                                 &keys[is_local[0]]);
        }
        const bool whole = buffer_check(&keys[0], joiner->error) &&
                           buffer_check(&keys[1], joiner->error) &&
                           min_u64(keys[0].length, keys[1].length) == count * sizeof(uint32_t);
        for (size_t side = 0; side < 2 && whole; side++)
            if (is_local[side])
                compare_keys(joiner, exchange, side, done, count);
    }
}

/* All ranks take the exchanges in the same order, so there is no deadlock. Neighbours in the list
 * share a rank, so the even ones go before the odd ones, which lets many run at once. */
static bool run_exchanges(struct joiner *joiner) {
    const struct world *world = joiner->found->world;
    for (size_t first = 0; first < 2; first++)
        for (size_t i = first; i < BUFFER_COUNT(&joiner->exchanges, struct exchange); i += 2)
            run_exchange(joiner, &BUFFER_ITEMS(&joiner->exchanges, struct exchange)[i]);
    uint64_t unit = joiner->misnamed_unit;
    world_reduce(world, MPI_MIN, &unit, 1);
    uint64_t read = unit == joiner->misnamed_unit ? joiner->misnamed_read : INT64_MAX;
    world_reduce(world, MPI_MIN, &read, 1);
    if (unit != INT64_MAX)
        fail(joiner->error, "%s and %s are not mates in step: read %llu has another name in each",
             path_of(joiner, unit), path_of(joiner, unit + 1), (unsigned long long)read + 1);
    return world_agree(world, joiner->error);
}

bool mates_join(const struct found *found, struct buffer *pairs_with_hits, struct error *error) {
    struct joiner joiner = {
        .found = found, .bits = pairs_with_hits, .misnamed_unit = INT64_MAX, .error = error};
    workspace_scratch_spool(found->workspace, &joiner.keys);
    list_reads(&joiner);
    bool ok = world_concatenate(found->world, &joiner.stretches, error);
    if (ok)
        plan_exchanges(&joiner);
    ok = ok && world_agree(found->world, error) && run_exchanges(&joiner);
    spool_close(&joiner.keys);
    BUFFERS_FREE(&joiner.stretches, &joiner.exchanges, &joiner.keys_of[0], &joiner.keys_of[1]);
    return ok;
}

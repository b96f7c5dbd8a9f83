/* The ranks share out the intervals. In most text, what is copied from an unknown window soon dies
 * out, and a short speculation from a interval's first block gives an point. In reads and uniform
 * logs it never does. All chunks are then traced to their ends, and the maps are applied in turn,
 * so that the file is decoded three times in all. That goes in rounds of one chunk a rank, from the
 * front, so that the stored entries alone tell a later run where to go on. */
#include "cluster/gzip_access/gzip_access.h"

#include "base/clock.h"
#include "checkpoint/checkpoint.h"
#include "cluster/gzip_access/gaps.h"
#include "cluster/launch.h"
#include "cluster/progress.h"
#include "cluster/range.h"
#include "corpus/gzip_access/deflate_block.h"
#include "corpus/gzip_access/speculation.h"

#include <stdlib.h>

struct mapped_chunk {
    uint64_t from, to; /* bits; `to` is NO_BLOCK where the speculation has failed */
    uint64_t ends_interval;
    struct window_map map;
};

struct finder {
    const struct world *world;
    const struct job *job;
    struct entries *cache;
    double cpu_seconds;
    struct gaps gaps;
    struct buffer chunks; /* struct chunk */
    struct speculation speculation;
    struct unit_point front; /* how far the maps have been applied */
    struct phase_progress progress;
    bool has_points, has_mark;
};

static bool is_own(const struct world *world, size_t index, size_t count) {
    return index * (size_t)world->size / count == (size_t)world->rank;
}

static struct speculation *speculation_for(struct finder *finder, uint64_t unit) {
    struct speculation *speculation = &finder->speculation;
    if (speculation->unit != catalogue_unit(finder->cache->catalogue, unit))
        speculation_free(speculation);
    speculation->unit = catalogue_unit(finder->cache->catalogue, unit);
    return speculation;
}

static void store(struct finder *finder, const struct unit_point *made) {
    struct access_point_store *entries = &finder->cache->store;
    entries->keep(entries, made->unit, &made->point, false);
}

/* A rank gives up on a gap once two more of its tries have failed than succeeded. */
static void find_own_points(struct finder *finder, struct buffer *found) {
    const struct gap *gaps = BUFFER_ITEMS(&finder->gaps.list, struct gap);
    const size_t gap_count = BUFFER_COUNT(&finder->gaps.list, struct gap);
    size_t count = 0;
    for (size_t i = 0; i < gap_count; i++)
        count += gaps[i].intervals;
    for (size_t i = 0, first = 0; i < gap_count; first += gaps[i++].intervals) {
        struct unit_point made = {.unit = gaps[i].piece.unit};
        for (uint64_t n = 1, credit = 2; n < gaps[i].intervals && credit != 0; n++) {
            if (!is_own(finder->world, first + n, count))
                continue;
            const struct piece interval = gap_interval(&gaps[i], n);
            bool ok = speculation_find_point(speculation_for(finder, made.unit), interval.begin,
                                             interval.end, &made.point);
            credit = ok ? credit + 1 : credit - 1;
            if (ok) {
                store(finder, &made);
                BUFFER_PUSH(found, made);
            }
        }
    }
}

static bool start_chunk(struct finder *finder, const struct chunk *chunk, uint64_t *bit) {
    struct speculation *speculation = speculation_for(finder, chunk->piece.unit);
    struct access_point_store *entries = &finder->cache->store;
    struct access_point known;
    if (!chunk->starts_gap) {
        *bit = speculation_guess_block(speculation, chunk->piece.begin, chunk->piece.end);
        return *bit != NO_BLOCK && speculation_start(speculation, *bit);
    }
    if (chunk->piece.begin == 0)
        return speculation_start_at_point(speculation, NULL);
    return entries->find(entries, chunk->piece.unit, chunk->piece.begin, &known) &&
           speculation_start_at_point(speculation, &known);
}

/* Where no block is found in a chunk, the speculation before it runs on through it. */
static void map_chunk(struct finder *finder, size_t index, struct mapped_chunk *mapped) {
    const struct chunk *chunks = BUFFER_ITEMS(&finder->chunks, struct chunk);
    struct speculation *speculation = &finder->speculation;
    mapped->to = NO_BLOCK;
    if (!start_chunk(finder, &chunks[index], &mapped->from))
        return;
    do {
        const struct piece *piece = &chunks[index].piece;
        mapped->ends_interval |= chunks[index].ends_interval;
        mapped->to =
            speculation_guess_block(speculation, piece->end, 2 * piece->end - piece->begin);
    } while (mapped->to == NO_BLOCK && ++index < BUFFER_COUNT(&finder->chunks, struct chunk) &&
             !chunks[index].starts_gap && !launch_stop_requested());
    if (mapped->to != NO_BLOCK && speculation_advance(speculation, mapped->to))
        speculation_map(speculation, &mapped->map);
    else
        mapped->to = NO_BLOCK;
}

/* Stores the entries that the plan needs, and the last one, from which a later run would go on. */
static void apply_maps(struct finder *finder, const struct chunk *chunks,
                       const struct buffer *maps) {
    const size_t count = BUFFER_COUNT(maps, struct mapped_chunk);
    struct unit_point *front = &finder->front, later;
    bool must_store_front = false;
    for (size_t i = 0; i < count; i++) {
        const struct mapped_chunk *mapped = &BUFFER_ITEMS(maps, struct mapped_chunk)[i];
        later.unit = chunks[i].piece.unit;
        bool follows = later.unit == front->unit && mapped->from == front->point.bit;
        if (mapped->to == NO_BLOCK || !(follows || chunks[i].starts_gap))
            continue;
        later.point.bit = mapped->to;
        window_map_apply(&mapped->map, front->point.window, later.point.window);
        *front = later;
        finder->has_points = true;
        must_store_front = is_own(finder->world, i, count);
        if (mapped->ends_interval)
            BUFFER_PUSH(&finder->cache->shared, later);
        if (mapped->ends_interval && must_store_front)
            store(finder, front);
    }
    if (must_store_front)
        store(finder, front);
}

/* A gap's chain of maps ends at a false guess, and the rest of it stays one piece. */
static size_t skip_unreachable_chunks(const struct finder *finder, size_t index) {
    const struct chunk *chunks = BUFFER_ITEMS(&finder->chunks, struct chunk);
    const struct unit_point *front = &finder->front;
    while (index < BUFFER_COUNT(&finder->chunks, struct chunk) && !chunks[index].starts_gap &&
           (front->unit != chunks[index].piece.unit ||
            front->point.bit / 8 < chunks[index].piece.begin))
        index++;
    return index;
}

/* Collective. A work folder is kept only for the sake of its marks, so one without spans stands for
 * the entries. As in the scan, it is written on a signal, or once a checkpoint is due. */
static bool end_round(struct finder *finder, struct error *error) {
    uint64_t stopping = launch_stop_requested();
    world_reduce(finder->world, MPI_MAX, &stopping, 1);
    bool due = clock_seconds() - finder->progress.started >= finder->job->checkpoint_seconds;
    if (finder->world->rank == 0 && finder->cache->workspace->checkpoints && finder->has_points &&
        !finder->has_mark && (stopping || due))
        finder->has_mark =
            checkpoint_write_mark(finder->cache->workspace, 0, &(struct buffer){0}, error);
    if (buffer_check(&finder->cache->shared, error) && buffer_check(&finder->chunks, error) &&
        stopping && error->status == STATUS_OK)
        fail_stopped(error);
    return world_agree(finder->world, error);
}

static bool map_round(struct finder *finder, size_t first, size_t count, struct error *error) {
    struct buffer maps = {0};
    const double started = clock_cpu_seconds();
    for (size_t i = 0; i < count; i++) {
        struct mapped_chunk *mapped =
            is_own(finder->world, i, count) ? buffer_extend(&maps, sizeof *mapped) : NULL;
        if (mapped)
            map_chunk(finder, first + i, mapped);
    }
    finder->cpu_seconds += clock_cpu_seconds() - started;
    bool ok = world_concatenate(finder->world, &maps, error);
    if (ok)
        apply_maps(finder, BUFFER_ITEMS(&finder->chunks, struct chunk) + first, &maps);
    buffer_free(&maps);
    return ok && end_round(finder, error);
}

static bool fill_gaps(struct finder *finder, struct error *error) {
    const double started = clock_cpu_seconds();
    find_own_points(finder, &finder->cache->shared);
    finder->cpu_seconds += clock_cpu_seconds() - started;
    if (!world_concatenate(finder->world, &finder->cache->shared, error))
        return false;
    finder->has_points = finder->cache->shared.length != 0;
    gaps_list_chunks(&finder->gaps, &finder->cache->shared, &finder->chunks);
    bool ok = end_round(finder, error);
    const size_t chunks = BUFFER_COUNT(&finder->chunks, struct chunk);
    for (size_t next = 0; ok && next < chunks;) {
        const size_t count =
            min_u64(min_u64((uint64_t)finder->world->size, MOST_INTERVALS), chunks - next);
        ok = map_round(finder, next, count, error);
        next = skip_unreachable_chunks(finder, next + count);
        if (ok && finder->world->rank == 0 && !finder->job->quiet)
            progress_report_phase(&finder->progress, (double)next / (double)chunks);
    }
    return ok;
}

static int by_place(const void *left, const void *right) {
    const struct point_place *first = left, *second = right;
    return compare_positions((struct position){first->unit, first->byte},
                             (struct position){second->unit, second->byte});
}

static bool attach_to_units(struct finder *finder, struct buffer *places, struct error *error) {
    struct point_place *items = BUFFER_ITEMS(places, struct point_place);
    const size_t count = BUFFER_COUNT(places, struct point_place);
    finder->cache->offsets.length = 0;
    uint64_t *bytes = buffer_extend(&finder->cache->offsets, count * sizeof *bytes);
    if (!buffer_check(places, error) || !bytes)
        return fail_memory(error);
    if (count != 0)
        qsort(items, count, sizeof *items, by_place);
    for (size_t i = 0; i < count; i++) {
        struct unit *unit = catalogue_unit(finder->cache->catalogue, items[i].unit);
        if (i == 0 || items[i - 1].unit != items[i].unit) {
            unit->access_points = bytes + i;
            unit->access_point_count = 0;
        }
        bytes[i] = items[i].byte;
        unit->access_point_count++;
    }
    return true;
}

static void add_traced(const struct buffer *shared, struct buffer *places) {
    for (size_t i = 0; i < BUFFER_COUNT(shared, struct unit_point); i++) {
        const struct unit_point *made = &BUFFER_ITEMS(shared, struct unit_point)[i];
        BUFFER_PUSH(places, ((struct point_place){made->unit, made->point.bit / 8}));
    }
}

struct access_point_store *gzip_access_prepare(const struct world *world, const struct job *job,
                                               struct catalogue *catalogue,
                                               const struct workspace *workspace,
                                               const struct buffer *finished_spans,
                                               double *cpu_seconds, struct error *error) {
    struct entries *cache = calloc(1, sizeof *cache);
    if (!cache)
        fail_memory(error);
    if (!world_agree(world, error) || !cache) {
        free(cache);
        return NULL;
    }
    struct buffer places = {0};
    struct finder finder = {
        .world = world,
        .job = job,
        .cache = cache,
        .gaps = {.catalogue = catalogue,
                 .ranks = world->size,
                 .shortest_interval = access_point_spacing(0, job->corpus.block_size)},
        .speculation = {.policy = &job->corpus, .must_stop = launch_stop_requested},
        .front.unit = NO_UNIT,
        .progress = {.name = "finding entries into gzip files", .started = clock_seconds()},
    };
    entries_init(cache, catalogue, workspace, job->gzip_index);
    if (world->rank == 0)
        (void)!entries_list_stored(cache, &places, error);
    bool ok = world_share(world, &places, error);
    if (ok && attach_to_units(&finder, &places, error))
        (void)!gaps_list(&finder.gaps, finished_spans, error);
    ok = ok && world_agree(world, error);
    if (ok && finder.gaps.list.length != 0) {
        if (fill_gaps(&finder, error)) {
            add_traced(&cache->shared, &places);
            (void)attach_to_units(&finder, &places, error);
        }
        ok = world_agree(world, error);
    }
    *cpu_seconds += finder.cpu_seconds;
    speculation_free(&finder.speculation);
    buffer_free(&finder.gaps.list);
    buffer_free(&finder.chunks);
    buffer_free(&places);
    if (!ok)
        gzip_access_free(&cache->store);
    return ok ? &cache->store : NULL;
}

void gzip_access_free(struct access_point_store *store) {
    struct entries *cache = (struct entries *)store;
    if (!cache)
        return;
    buffer_free(&cache->shared);
    buffer_free(&cache->offsets);
    free(cache);
}

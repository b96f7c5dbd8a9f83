/* An access point needs the deflate window, the 32 KiB of text before its block, which a rank that
 * starts in mid-file does not know. It is found in one of two ways; gaps.h defines the terms.
 *
 * 1. A rank decodes speculatively from an interval's first block. In most text, the bytes that were
 *    copied from the unknown window soon die out, and the next block is then an access point.
 * 2. In sequencing reads and uniform logs they never do. Each chunk is then decoded in full, twice,
 *    for a map from the window at its start to the window at its end. Applying the maps in order
 *    gives the true windows. This goes from the front of the file in rounds of one chunk a rank,
 *    so that the saved points alone tell a later run where to go on. */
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

struct chunk_map {
    uint64_t from, to; /* the bits at which two blocks start; `to` is NO_BLOCK after a failure */
    uint64_t ends_interval;
    struct window_map map;
};

struct finder {
    const struct world *world;
    const struct job *job;
    const struct workspace *workspace;
    struct point_cache *cache;
    struct gaps gaps;
    struct buffer chunks; /* struct chunk */
    struct speculation speculation;
    struct unit_point front; /* the point up to which the maps have been applied */
    struct phase_progress progress;
    double cpu_seconds;
    bool has_checkpoint;
};

static struct speculation *speculation_for(struct finder *finder, uint64_t unit) {
    struct speculation *speculation = &finder->speculation;
    if (speculation->unit != catalogue_unit(finder->cache->catalogue, unit))
        speculation_free(speculation);
    speculation->unit = catalogue_unit(finder->cache->catalogue, unit);
    return speculation;
}

static void save_unconfirmed(struct point_cache *cache, const struct unit_point *found) {
    cache->store.keep(&cache->store, found->unit, &found->point, false);
}

/* Tries the first way on this rank's share of the intervals. The rank gives up on a gap once its
 * failures there outnumber its successes by two. */
static void speculate_in_intervals(struct finder *finder) {
    const struct gap *gaps = BUFFER_ITEMS(&finder->gaps.list, struct gap);
    const size_t gap_count = BUFFER_COUNT(&finder->gaps.list, struct gap);
    size_t intervals = 0;
    for (size_t i = 0; i < gap_count; i++)
        intervals += gaps[i].intervals;
    for (size_t i = 0, first = 0; i < gap_count; first += gaps[i++].intervals) {
        struct unit_point found = {.unit = gaps[i].piece.unit};
        for (uint64_t n = 1, tries_left = 2; n < gaps[i].intervals && tries_left != 0; n++) {
            if (!world_owns_item(finder->world, first + n, intervals))
                continue;
            const uint64_t begin = gaps[i].piece.begin + n * gaps[i].interval_length;
            bool ok = speculation_find_point(speculation_for(finder, found.unit), begin,
                                             begin + gaps[i].interval_length, &found.point);
            tries_left = ok ? tries_left + 1 : tries_left - 1;
            if (ok) {
                save_unconfirmed(finder->cache, &found);
                BUFFER_PUSH(&finder->cache->found, found);
            }
        }
    }
}

/* A gap begins with a known window. Any other chunk begins at a guessed block, put in `bit`. */
static bool start_chunk(struct finder *finder, const struct chunk *chunk, uint64_t *bit) {
    struct speculation *speculation = speculation_for(finder, chunk->piece.unit);
    struct access_point_store *store = &finder->cache->store;
    struct access_point known;
    if (!chunk->starts_gap) {
        *bit = speculation_guess_block(speculation, chunk->piece.begin, chunk->piece.end);
        return *bit != NO_BLOCK && speculation_start(speculation, *bit);
    }
    if (chunk->piece.begin == 0)
        return speculation_start_at_point(speculation, NULL);
    return store->find(store, chunk->piece.unit, chunk->piece.begin, &known) &&
           speculation_start_at_point(speculation, &known);
}

/* Decodes up to the first block of the next chunk, or of a later one if that has no block. */
static void map_chunk(struct finder *finder, size_t index, struct chunk_map *mapped) {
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

/* Every rank moves `front` through a round's maps. The points that end an interval are saved for
 * the plan, and the last point for a later run, each by the rank that mapped its chunk. */
static void apply_maps(struct finder *finder, const struct chunk *chunks,
                       const struct chunk_map *maps, size_t count) {
    struct unit_point *front = &finder->front, next;
    bool owns_front = false;
    for (size_t i = 0; i < count; i++) {
        next.unit = chunks[i].piece.unit;
        bool follows = next.unit == front->unit && maps[i].from == front->point.bit;
        if (maps[i].to == NO_BLOCK || !(follows || chunks[i].starts_gap))
            continue;
        next.point.bit = maps[i].to;
        window_map_apply(&maps[i].map, front->point.window, next.point.window);
        *front = next;
        owns_front = world_owns_item(finder->world, i, count);
        if (maps[i].ends_interval)
            BUFFER_PUSH(&finder->cache->found, next);
        if (maps[i].ends_interval && owns_front)
            save_unconfirmed(finder->cache, front);
    }
    if (owns_front)
        save_unconfirmed(finder->cache, front);
}

/* A wrongly guessed block breaks the chain of maps, so the rest of its gap stays one piece. */
static size_t skip_unreachable_chunks(const struct finder *finder, size_t index) {
    const struct chunk *chunks = BUFFER_ITEMS(&finder->chunks, struct chunk);
    const struct unit_point *front = &finder->front;
    while (index < BUFFER_COUNT(&finder->chunks, struct chunk) && !chunks[index].starts_gap &&
           (front->unit != chunks[index].piece.unit ||
            front->point.bit / 8 < chunks[index].piece.begin))
        index++;
    return index;
}

/* A work folder outlives its run only if it holds a checkpoint. So that the saved points survive,
 * an empty checkpoint is written on a signal or when one is due. The call is collective. */
static bool end_round(struct finder *finder, struct error *error) {
    uint64_t stopping = launch_stop_requested();
    world_reduce(finder->world, MPI_MAX, &stopping, 1);
    bool due = clock_seconds() - finder->progress.started >= finder->job->checkpoint_seconds;
    bool has_points = finder->cache->found.length != 0 || finder->front.unit != NO_UNIT;
    if (finder->world->rank == 0 && finder->workspace->checkpoints && has_points &&
        !finder->has_checkpoint && (stopping || due))
        finder->has_checkpoint =
            checkpoint_write_span_list(finder->workspace, 0, &(struct buffer){0}, error);
    if (buffer_check(&finder->cache->found, error) && buffer_check(&finder->chunks, error) &&
        stopping)
        fail_stopped(error);
    return world_agree(finder->world, error);
}

static bool map_round(struct finder *finder, size_t first, size_t count, struct error *error) {
    struct buffer maps = {0};
    const double started = clock_cpu_seconds();
    for (size_t i = 0; i < count; i++) {
        struct chunk_map *mapped =
            world_owns_item(finder->world, i, count) ? buffer_extend(&maps, sizeof *mapped) : NULL;
        if (mapped)
            map_chunk(finder, first + i, mapped);
    }
    finder->cpu_seconds += clock_cpu_seconds() - started;
    bool ok = world_concatenate(finder->world, &maps, error);
    if (ok)
        apply_maps(finder, BUFFER_ITEMS(&finder->chunks, struct chunk) + first,
                   BUFFER_ITEMS(&maps, struct chunk_map), count);
    buffer_free(&maps);
    return ok && end_round(finder, error);
}

static bool fill_gaps(struct finder *finder, struct error *error) {
    const struct world *world = finder->world;
    const double started = clock_cpu_seconds();
    speculate_in_intervals(finder);
    finder->cpu_seconds += clock_cpu_seconds() - started;
    if (!world_concatenate(world, &finder->cache->found, error))
        return false;
    gaps_list_chunks(&finder->gaps, &finder->cache->found, &finder->chunks);
    bool ok = end_round(finder, error);
    const size_t chunks = BUFFER_COUNT(&finder->chunks, struct chunk);
    for (size_t next = 0; ok && next < chunks;) {
        const size_t count = min_u64(min_u64((uint64_t)world->size, MOST_INTERVALS), chunks - next);
        ok = map_round(finder, next, count, error);
        next = skip_unreachable_chunks(finder, next + count);
        if (ok && world->rank == 0 && !finder->job->quiet)
            progress_report_phase(&finder->progress, "finding entries into gzip files",
                                  (double)next / (double)chunks);
    }
    if (ok)
        (void)!point_cache_update_units(finder->cache, error);
    return ok && world_agree(world, error);
}

struct access_point_store *gzip_access_prepare(const struct world *world, const struct job *job,
                                               struct catalogue *catalogue,
                                               const struct workspace *workspace,
                                               const struct buffer *finished_spans,
                                               double *cpu_seconds, struct error *error) {
    struct point_cache *cache =
        point_cache_create(catalogue, *job->gzip_index ? job->gzip_index : NULL,
                           workspace->checkpoints ? workspace->folder : NULL);
    struct finder finder = {
        .world = world,
        .job = job,
        .workspace = workspace,
        .cache = cache,
        .gaps = {catalogue, world->size,
                 .shortest_interval = access_point_spacing(0, job->corpus.block_size)},
        .speculation = {.policy = &job->corpus, .must_stop = launch_stop_requested},
        .front.unit = NO_UNIT,
        .progress.started = clock_seconds(),
    };
    if (!cache)
        fail_memory(error);
    else if (world->rank == 0)
        (void)!point_cache_list_files(cache, error);
    bool ok = world_agree(world, error) && cache &&
              world_broadcast_buffer(world, &cache->positions, error);
    if (ok && point_cache_update_units(cache, error))
        (void)!gaps_list(&finder.gaps, finished_spans, error);
    ok = ok && world_agree(world, error) &&
         (finder.gaps.list.length == 0 || fill_gaps(&finder, error));
    *cpu_seconds += finder.cpu_seconds;
    speculation_free(&finder.speculation);
    buffer_free(&finder.gaps.list);
    buffer_free(&finder.chunks);
    if (!ok)
        gzip_access_free((struct access_point_store *)cache);
    return ok ? &cache->store : NULL;
}

void gzip_access_free(struct access_point_store *store) {
    struct point_cache *cache = (struct point_cache *)store;
    if (!cache)
        return;
    buffer_free(&cache->positions);
    buffer_free(&cache->offsets);
    buffer_free(&cache->found);
    free(cache);
}

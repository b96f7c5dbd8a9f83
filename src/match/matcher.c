#include "match/matcher.h"

#include "base/clock.h"
#include "match/compare.h"
#include "match/n_runs.h"
#include "match/pass.h"
#include "match/walk.h"

#include <stdlib.h>

enum {
    TILE_LENGTH = 128 << 10, /* A tile usually has this many starts. */
    SHORTEST_INEXACT_TILE = 256,
    MOST_HITS_IN_TILE = 512 << 10,
    LONGEST_BACKOFF = 64, /* The filters pause for at most this many tiles. */
    SHORTEST_BACKOFF_TILE = 1024,
    /* The filters may spend about as much work on a symbol as walking the automaton would cost. A
     * large automaton misses the cache, and a lazy one must first make its states. */
    SMALL_WALK_WORK = 2,
    LARGE_WALK_WORK = 5,
    LAZY_WALK_WORK = 64,
    LARGE_STATE_COUNT = 4096,
    STARTING_WORK = 256, /* Even the shortest tile has this budget. */
};

/* An inexact search shortens tiles that take longer, so that a signal is noticed soon. */
static const double LONGEST_TILE_SECONDS = 0.05;

/* A tile's search reads up to a needle's length beyond it, so a tile is several needles long. */
static size_t usual_tile_length(const struct tables *tables) {
    return max_u64(TILE_LENGTH, 4 * (size_t)tables->literals.longest);
}

bool matcher_init(struct matcher *matcher, const struct tables *tables,
                  const struct kernels *kernels, enum engine engine, struct error *error) {
    *matcher = (struct matcher){
        .tables = tables,
        .kernels = kernels,
        .engine = engine,
        .tile_length = tables->literals.inexact ? SHORTEST_INEXACT_TILE : usual_tile_length(tables),
        .adaptive = {.tables = tables, .kernels = kernels, .filters = tables->filters},
        .lazy_automaton = {.needles = &tables->literals, .order = tables->order},
        .shapes = shape_search_for(tables, engine == ENGINE_AUTO ? kernels : NULL),
        .candidates = malloc(sizeof(struct candidates)),
        .boxes = tables->z ? calloc(tables->literals.count, sizeof(struct z_box)) : NULL,
    };
    return (matcher->candidates && (matcher->boxes || !tables->z)) || fail_memory(error);
}

void matcher_free(struct matcher *matcher) {
    hit_list_free(&matcher->hits);
    adaptive_filters_free(&matcher->adaptive);
    lazy_automaton_free(&matcher->lazy_automaton);
    shape_search_free(&matcher->shapes);
    free(matcher->candidates);
    free(matcher->boxes);
    *matcher = (struct matcher){0};
}

static void compare_everywhere(struct matcher *matcher, struct search search) {
    const struct needles *needles = &matcher->tables->literals;
    uint32_t allowed = needles->rules.mismatches;
    for (size_t start = search.from; start < search.to && !matcher->hits.overflow; start++) {
        for (uint32_t needle = 0; needle < needles->count; needle++) {
            struct slice core = needle_core(needles, needle);
            if (start + core.length > search.text.length)
                continue;
            uint32_t mismatches =
                compare_symbols(needles, core, search.text.data + start, allowed).mismatches;
            if (mismatches <= allowed)
                hit_list_add(&matcher->hits, (struct hit){(uint32_t)start, needle,
                                                          (uint32_t)core.length, mismatches});
        }
    }
}

static void walk_tile(struct matcher *matcher, struct search search) {
    size_t end = min_u64(search.to + matcher->tables->literals.longest - 1, search.text.length);
    struct walk walk = walk_begin(matcher->tables, &matcher->lazy_automaton, search.from, search.to,
                                  &matcher->hits);
    walk_text(&walk, (struct slice){search.text.data + search.from, end - search.from});
}

/* Returns false if the automaton must walk the tile instead. Filters that exceed their budget are
 * retried with exponential back-off, which keeps exact search linear. Inexact search has no
 * automaton, and so no budget. */
static bool filter_tile(struct matcher *matcher, struct search search) {
    const struct tables *tables = matcher->tables;
    if (matcher->walks_left > 0) {
        matcher->walks_left--;
        return false;
    }
    int64_t walked = (int64_t)(search.to - search.from + tables->literals.longest);
    int64_t walk_work = tables->order                                       ? LAZY_WALK_WORK
                        : tables->automaton.state_count > LARGE_STATE_COUNT ? LARGE_WALK_WORK
                                                                            : SMALL_WALK_WORK;
    struct filter_pass pass = {
        .tables = tables,
        .filters = matcher->adaptive.filters,
        .kernels = matcher->kernels,
        .candidates = matcher->candidates,
        .search = search,
        .hits = &matcher->hits,
        .budget = tables->literals.inexact ? INT64_MAX : STARTING_WORK + walked * walk_work,
    };
    const uint64_t budget = (uint64_t)pass.budget;
    const bool finished = filters_apply(&pass);
    adaptive_filters_observe(&matcher->adaptive,
                             slice_from(slice_before(search.text, search.to), search.from),
                             budget - (uint64_t)pass.budget);
    if (finished) {
        matcher->backoff = 0;
        return true;
    }
    hit_list_clear(&matcher->hits);
    /* A short tile, such as the end of a run of N, tells nothing about the text after it. */
    if (search.to - search.from < SHORTEST_BACKOFF_TILE)
        return false;
    matcher->walks_left = matcher->backoff;
    matcher->backoff = (uint32_t)min_u64(matcher->backoff * 2 + 1, LONGEST_BACKOFF);
    return false;
}

static void find_cores(struct matcher *matcher, struct search search) {
    const struct tables *tables = matcher->tables;
    if (matcher->engine == ENGINE_AUTO && tables->filters.count + tables->filters.list_count != 0 &&
        filter_tile(matcher, search))
        return;
    if (matcher->engine == ENGINE_NAIVE || tables->literals.inexact)
        compare_everywhere(matcher, search);
    else
        walk_tile(matcher, search);
}

/* Leaves the tile's hits in matcher->hits, sorted unless that list overflows. */
static bool search_tile(struct matcher *matcher, struct search tile, struct error *error) {
    const struct tables *tables = matcher->tables;
    struct hit_list *hits = &matcher->hits;
    struct search cores = tile;
    /* Under --min-prefix, a minus hit may start in the tile and have its core beyond it. */
    size_t overhang = tables->z && tables->literals.rules.dna ? tables->literals.longest - 1 : 0;
    if (rules_use_shapes(&tables->needles.rules))
        overhang = shape_search_overhang(tables);
    cores.to = min_u64(tile.to + overhang, tile.text.length);
    hit_list_clear(hits);
    /* An overflow halves the tile, so there is no limit where halving would not help. */
    hits->limit = tile.to - tile.from > max_u64(overhang, 1) ? MOST_HITS_IN_TILE : 0;
    if (tables->literals.count != 0)
        find_cores(matcher, cores);
    if (rules_use_shapes(&tables->needles.rules) && !hits->overflow)
        shape_search_run(&matcher->shapes, tile, hits);
    if (hits->overflow)
        return buffer_check(&hits->items, error);
    return hit_list_sort(hits, error) &&
           (!tables->z || extend_hits(tables, tile, hits, matcher->boxes, error));
}

static inline bool hits_belong_to(const struct hit_list *hits, struct search tile) {
    for (size_t i = 0; i < hit_list_count(hits); i++) {
        const struct hit *hit = &hit_list_items(hits)[i];
        if (hit->start < tile.from || hit->start >= tile.to ||
            hit->length > tile.text.length - hit->start)
            return false;
    }
    return true;
}

bool matcher_search(struct matcher *matcher, struct search search, struct hit_consumer consumer,
                    struct error *error) {
    INVARIANT(search.text.length <= UINT32_MAX);
    size_t end = min_u64(search.to, search.text.length);
    while (search.from < end) {
        search.to = min_u64(search.from + matcher->tile_length, end);
        if (matcher->engine == ENGINE_AUTO && matcher->tables->literals.rules.dna)
            search = n_runs_narrow(search, matcher->tables->literals.rules.mismatches);
        const size_t length = search.to - search.from;
        if (length == 0)
            continue;
        const bool timed = matcher->heartbeat && matcher->tables->literals.inexact;
        const double started = timed ? clock_seconds() : 0;
        if ((timed && !matcher->heartbeat(matcher->heartbeat_context, error)) ||
            !search_tile(matcher, search, error))
            return false;
        if (matcher->hits.overflow) {
            matcher->tile_length = (length + 1) / 2;
            continue;
        }
        INVARIANT(hits_belong_to(&matcher->hits, search));
        size_t count = hit_list_count(&matcher->hits);
        if (count != 0 && !consumer.take(consumer.context, hit_list_items(&matcher->hits), count))
            return false;
        if (timed && clock_seconds() - started > LONGEST_TILE_SECONDS)
            matcher->tile_length =
                min_u64(matcher->tile_length, max_u64(length / 2, SHORTEST_INEXACT_TILE));
        else if (count < MOST_HITS_IN_TILE / 4 && length == matcher->tile_length)
            matcher->tile_length = min_u64(2 * length, usual_tile_length(matcher->tables));
        search.from = search.to;
    }
    return true;
}

const char *engine_name(unsigned index) {
    static const char *const names[] = {"auto", "kmp", "naive"};
    return index < COUNT_OF(names) ? names[index] : NULL;
}

/* The ranks share out evenly spaced stretches of each such file. In most text, what is copied from
 * an unknown window soon dies out, and a short trace from a stretch's first block gives an entry.
 * In reads and uniform logs it never does. Each stretch is then traced to its end, and the maps are
 * applied in turn, so that the file is decoded three times in all. */
#include "cluster/entry_survey.h"

#include "base/clock.h"
#include "cluster/range.h"
#include "corpus/codec/deflate_block.h"
#include "corpus/gzip_trace.h"

#include <math.h>
#include <stdlib.h>

/* Every rank holds all entries and maps. More than one a rank lets the ranks help each other. */
enum { MOST_STRETCHES = 1024, STRETCHES_A_RANK = 4 };

struct stretch {
    uint64_t unit, begin, end;
};

struct mapped_stretch {
    uint64_t from, to; /* bits; `to` is NO_BLOCK where the trace has failed */
    struct window_map map;
};

struct surveyor {
    struct run *run;
    struct buffer stretches;
    struct gzip_trace trace;
    double total_cost;
};

static bool is_own(const struct world *world, size_t index, size_t count) {
    return index * (size_t)world->size / count == (size_t)world->rank;
}

static struct gzip_trace *trace_of(struct surveyor *surveyor, uint64_t unit) {
    struct gzip_trace *trace = &surveyor->trace;
    if (trace->unit != catalogue_unit(&surveyor->run->catalogue, unit))
        gzip_trace_free(trace);
    trace->unit = catalogue_unit(&surveyor->run->catalogue, unit);
    return trace;
}

static bool has_enough_entries(const struct unit *unit, double shares) {
    uint64_t widest = 0;
    for (size_t i = 0; i <= unit->entry_count; i++)
        widest = max_u64(widest, (i < unit->entry_count ? unit->entries[i] : unit->facts.length) -
                                     (i ? unit->entries[i - 1] : 0));
    return (double)widest * shares <= (double)unit->facts.length;
}

static void list_stretches(struct surveyor *surveyor) {
    const struct run *run = surveyor->run;
    const struct catalogue *catalogue = &run->catalogue;
    for (size_t i = 0; i < catalogue_count(catalogue); i++)
        surveyor->total_cost += catalogue_unit(catalogue, i)->facts.cost;
    const double in_all = fmin(STRETCHES_A_RANK * (double)run->world->size, MOST_STRETCHES);
    for (size_t i = 0; i < catalogue_count(catalogue); i++) {
        const struct unit_facts *facts = &catalogue_unit(catalogue, i)->facts;
        const double part = facts->cost / surveyor->total_cost;
        const uint64_t count =
            min_u64((uint64_t)round(part * in_all),
                    facts->length / gzip_entry_spacing(0, run->job->corpus.block_size));
        if (!facts->by_entries || facts->kind != UNIT_FRAMED || count < 2 ||
            part * run->world->size <= 1.1 ||
            has_enough_entries(catalogue_unit(catalogue, i),
                               fmin(part * run->world->size, (double)count / 2)))
            continue;
        for (uint64_t n = 0; n < count; n++)
            BUFFER_PUSH(&surveyor->stretches,
                        ((struct stretch){i, facts->length / count * n,
                                          n + 1 < count ? facts->length / count * (n + 1)
                                                        : facts->length}));
    }
}

static bool trace_briefly(struct gzip_trace *trace, const struct stretch *stretch,
                          struct gzip_entry *entry) {
    enum { MOST_TEXT = 4 << 20, LONGEST_STEP = 64 << 10 };
    const uint64_t step = min_u64(LONGEST_STEP, (stretch->end - stretch->begin) / 16) + 1;
    entry->bit = gzip_trace_guess(trace, stretch->begin, stretch->end);
    if (entry->bit == NO_BLOCK || !gzip_trace_start(trace, entry->bit))
        return false;
    do {
        entry->bit = gzip_trace_guess(trace, entry->bit / 8 + step, stretch->end);
        if (entry->bit == NO_BLOCK || !gzip_trace_advance(trace, entry->bit, MOST_TEXT))
            return false;
    } while (!gzip_trace_knows_window(trace));
    memcpy(entry->window, gzip_window(trace->decoders[0]), GZIP_WINDOW);
    return true;
}

/* A rank gives up on a file once two more of its tries have failed than succeeded. */
static void find_own_entries(struct surveyor *surveyor, struct buffer *found) {
    const struct stretch *stretches = BUFFER_ITEMS(&surveyor->stretches, struct stretch);
    const size_t count = BUFFER_COUNT(&surveyor->stretches, struct stretch);
    struct unit_entry made;
    for (size_t i = 0, credit = 0; i < count; i++) {
        credit = stretches[i].begin == 0 ? 2 : credit;
        if (stretches[i].begin == 0 || credit == 0 || !is_own(surveyor->run->world, i, count))
            continue;
        made.unit = stretches[i].unit;
        bool ok = trace_briefly(trace_of(surveyor, made.unit), &stretches[i], &made.entry);
        credit = ok ? credit + 1 : credit - 1;
        if (ok)
            BUFFER_PUSH(found, made);
    }
}

/* Keeps the stretches of the files that still lack entries, and gain from three decodings. The last
 * stretch of a file leads to no entry. */
static void keep_slow_stretches(struct surveyor *surveyor) {
    const struct run *run = surveyor->run;
    const struct buffer *shared = &run->entries.shared;
    struct stretch *stretches = BUFFER_ITEMS(&surveyor->stretches, struct stretch);
    size_t kept = 0;
    for (size_t first = 0, end; first < BUFFER_COUNT(&surveyor->stretches, struct stretch);
         first = end) {
        const uint64_t unit = stretches[first].unit;
        size_t entries = 0;
        for (end = first; end < BUFFER_COUNT(&surveyor->stretches, struct stretch) &&
                          stretches[end].unit == unit;)
            end++;
        for (size_t i = 0; i < BUFFER_COUNT(shared, struct unit_entry); i++)
            entries += BUFFER_ITEMS(shared, struct unit_entry)[i].unit == unit;
        const double cost = catalogue_unit(&run->catalogue, unit)->facts.cost;
        if (2 * entries + 1 >= end - first ||
            (surveyor->total_cost + 2 * cost) / run->world->size >=
                0.9 * cost / (double)(entries + 1))
            continue;
        memmove(stretches + kept, stretches + first, (end - first - 1) * sizeof *stretches);
        kept += end - first - 1;
    }
    surveyor->stretches.length = kept * sizeof *stretches;
}

/* Where no block is found in a stretch, the trace before it runs on through it. */
static void map_own_stretches(struct surveyor *surveyor, struct buffer *maps) {
    const struct stretch *stretches = BUFFER_ITEMS(&surveyor->stretches, struct stretch);
    const size_t count = BUFFER_COUNT(&surveyor->stretches, struct stretch);
    for (size_t i = 0; i < count; i++) {
        struct mapped_stretch *mapped =
            is_own(surveyor->run->world, i, count) ? buffer_extend(maps, sizeof *mapped) : NULL;
        if (!mapped)
            continue;
        struct gzip_trace *trace = trace_of(surveyor, stretches[i].unit);
        mapped->from =
            stretches[i].begin ? gzip_trace_guess(trace, stretches[i].begin, stretches[i].end) : 0;
        mapped->to = NO_BLOCK;
        for (size_t next = i; mapped->from != NO_BLOCK && mapped->to == NO_BLOCK && next < count &&
                              stretches[next].unit == stretches[i].unit;
             next++)
            mapped->to = gzip_trace_guess(trace, stretches[next].end,
                                          2 * stretches[next].end - stretches[next].begin);
        if (mapped->to != NO_BLOCK && gzip_trace_start(trace, mapped->from) &&
            gzip_trace_advance(trace, mapped->to, UINT64_MAX))
            gzip_trace_map(trace, &mapped->map);
        else
            mapped->to = NO_BLOCK;
    }
}

/* A file's chain ends at a false guess, and the rest of it stays one piece. */
static void apply_maps(struct surveyor *surveyor, const struct buffer *maps,
                       struct buffer *shared) {
    struct unit_entry earlier = {0}, later;
    for (size_t i = 0; i < BUFFER_COUNT(maps, struct mapped_stretch); i++) {
        const struct mapped_stretch *mapped = &BUFFER_ITEMS(maps, struct mapped_stretch)[i];
        later.unit = BUFFER_ITEMS(&surveyor->stretches, struct stretch)[i].unit;
        if (mapped->to == NO_BLOCK || (mapped->from != 0 && (later.unit != earlier.unit ||
                                                             mapped->from != earlier.entry.bit)))
            continue;
        later.entry.bit = mapped->to;
        window_map_apply(&mapped->map, earlier.entry.window, later.entry.window);
        BUFFER_PUSH(shared, later);
        earlier = later;
    }
}

static int by_place(const void *left, const void *right) {
    const struct entry_place *first = left, *second = right;
    return compare_positions((struct position){first->unit, first->byte},
                             (struct position){second->unit, second->byte});
}

static bool attach_to_units(struct run *run, struct buffer *places, struct error *error) {
    struct entry_place *items = BUFFER_ITEMS(places, struct entry_place);
    const size_t count = BUFFER_COUNT(places, struct entry_place);
    run->entry_bytes.length = 0;
    uint64_t *bytes = buffer_extend(&run->entry_bytes, count * sizeof *bytes);
    if (!buffer_check(places, error) || !bytes)
        return fail_memory(error);
    if (count != 0)
        qsort(items, count, sizeof *items, by_place);
    for (size_t i = 0; i < count; i++) {
        struct unit *unit = catalogue_unit(&run->catalogue, items[i].unit);
        if (i == 0 || items[i - 1].unit != items[i].unit) {
            unit->entries = bytes + i;
            unit->entry_count = 0;
        }
        bytes[i] = items[i].byte;
        unit->entry_count++;
    }
    return true;
}

static bool share(struct run *run, struct buffer *own, struct error *error) {
    if (launch_stop_requested())
        fail_stopped(error);
    return world_concatenate(run->world, own, error);
}

static bool trace_stretches(struct surveyor *surveyor, struct error *error) {
    struct run *run = surveyor->run;
    struct buffer *shared = &run->entries.shared;
    struct buffer maps = {0};
    double started = clock_cpu_seconds();
    find_own_entries(surveyor, shared);
    run->figures.cpu_seconds += clock_cpu_seconds() - started;
    if (!share(run, shared, error))
        return false;
    started = clock_cpu_seconds();
    keep_slow_stretches(surveyor);
    map_own_stretches(surveyor, &maps);
    run->figures.cpu_seconds += clock_cpu_seconds() - started;
    bool ok = share(run, &maps, error);
    if (ok)
        apply_maps(surveyor, &maps, shared);
    buffer_free(&maps);
    return ok && buffer_check(shared, error);
}

/* The work folder gets them too, so that a job that resumes need not trace again. */
static void add_traced(struct run *run, struct buffer *places) {
    const size_t count = BUFFER_COUNT(&run->entries.shared, struct unit_entry);
    for (size_t i = 0; i < count; i++) {
        const struct unit_entry *made = &BUFFER_ITEMS(&run->entries.shared, struct unit_entry)[i];
        BUFFER_PUSH(places, ((struct entry_place){made->unit, made->entry.bit / 8}));
        if (is_own(run->world, i, count))
            run->entries.store.keep(&run->entries.store, made->unit, &made->entry, false);
    }
}

bool entry_survey(struct run *run, struct error *error) {
    struct surveyor surveyor = {
        .run = run, .trace = {.policy = &run->job->corpus, .must_stop = launch_stop_requested}};
    struct buffer places = {0};
    entries_init(&run->entries, &run->catalogue, &run->workspace, run->job->gzip_index);
    if (run->world->rank == 0)
        (void)!entries_list_stored(&run->entries, &places, error);
    bool ok = world_share(run->world, &places, error);
    if (ok && attach_to_units(run, &places, error))
        list_stretches(&surveyor);
    (void)buffer_check(&surveyor.stretches, error);
    ok = ok && world_agree(run->world, error);
    if (ok && surveyor.stretches.length != 0) {
        if (trace_stretches(&surveyor, error)) {
            add_traced(run, &places);
            (void)attach_to_units(run, &places, error);
        }
        ok = world_agree(run->world, error);
    }
    gzip_trace_free(&surveyor.trace);
    buffer_free(&surveyor.stretches);
    buffer_free(&places);
    return ok;
}

/* The ranks share out the stretches. In most text, what is copied from an unknown window soon dies
 * out, and a short trace from a stretch's first block gives an entry. In reads and uniform logs it
 * never does. All legs are then traced to their ends, and the maps are applied in turn, so that the
 * file is decoded three times in all. That goes in rounds of one leg a rank, from the front, so
 * that the stored entries alone tell a later run where to go on. */
#include "cluster/gzip_access/gzip_access.h"

#include "base/clock.h"
#include "checkpoint/checkpoint.h"
#include "cluster/gzip_access/gaps.h"
#include "cluster/progress.h"
#include "cluster/range.h"
#include "corpus/gzip_access/deflate_block.h"
#include "corpus/gzip_access/speculation.h"

#include <stdlib.h>

struct mapped_leg {
    uint64_t from, to; /* bits; `to` is NO_BLOCK where the trace has failed */
    uint64_t ends_stretch;
    struct window_map map;
};

struct surveyor {
    struct run *run;
    struct gaps gaps;
    struct buffer legs; /* struct leg */
    struct gzip_trace trace;
    struct unit_entry front; /* how far the maps have been applied */
    struct phase_progress progress;
    bool has_entries, has_mark;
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

static void store(struct surveyor *surveyor, const struct unit_entry *made) {
    struct access_point_store *entries = &surveyor->run->entries.store;
    entries->keep(entries, made->unit, &made->entry, false);
}

/* A rank gives up on a gap once two more of its tries have failed than succeeded. */
static void find_own_entries(struct surveyor *surveyor, struct buffer *found) {
    const struct gap *gaps = BUFFER_ITEMS(&surveyor->gaps.list, struct gap);
    const size_t gap_count = BUFFER_COUNT(&surveyor->gaps.list, struct gap);
    size_t count = 0;
    for (size_t i = 0; i < gap_count; i++)
        count += gaps[i].stretches;
    for (size_t i = 0, first = 0; i < gap_count; first += gaps[i++].stretches) {
        struct unit_entry made = {.unit = gaps[i].piece.unit};
        for (uint64_t n = 1, credit = 2; n < gaps[i].stretches && credit != 0; n++) {
            if (!is_own(surveyor->run->world, first + n, count))
                continue;
            const struct piece stretch = gap_stretch(&gaps[i], n);
            bool ok = gzip_trace_find_entry(trace_of(surveyor, made.unit), stretch.begin,
                                            stretch.end, &made.entry);
            credit = ok ? credit + 1 : credit - 1;
            if (ok) {
                store(surveyor, &made);
                BUFFER_PUSH(found, made);
            }
        }
    }
}

static bool start_leg(struct surveyor *surveyor, const struct leg *leg, uint64_t *bit) {
    struct gzip_trace *trace = trace_of(surveyor, leg->piece.unit);
    struct access_point_store *entries = &surveyor->run->entries.store;
    struct access_point known;
    if (!leg->starts_gap) {
        *bit = gzip_trace_guess(trace, leg->piece.begin, leg->piece.end);
        return *bit != NO_BLOCK && gzip_trace_start(trace, *bit);
    }
    if (leg->piece.begin == 0)
        return gzip_trace_enter(trace, NULL);
    return entries->find(entries, leg->piece.unit, leg->piece.begin, &known) &&
           gzip_trace_enter(trace, &known);
}

/* Where no block is found in a leg, the trace before it runs on through it. */
static void map_leg(struct surveyor *surveyor, size_t index, struct mapped_leg *mapped) {
    const struct leg *legs = BUFFER_ITEMS(&surveyor->legs, struct leg);
    struct gzip_trace *trace = &surveyor->trace;
    mapped->to = NO_BLOCK;
    if (!start_leg(surveyor, &legs[index], &mapped->from))
        return;
    do {
        const struct piece *piece = &legs[index].piece;
        mapped->ends_stretch |= legs[index].ends_stretch;
        mapped->to = gzip_trace_guess(trace, piece->end, 2 * piece->end - piece->begin);
    } while (mapped->to == NO_BLOCK && ++index < BUFFER_COUNT(&surveyor->legs, struct leg) &&
             !legs[index].starts_gap && !launch_stop_requested());
    if (mapped->to != NO_BLOCK && gzip_trace_advance(trace, mapped->to))
        gzip_trace_map(trace, &mapped->map);
    else
        mapped->to = NO_BLOCK;
}

/* Stores the entries that the plan needs, and the last one, from which a later run would go on. */
static void apply_maps(struct surveyor *surveyor, const struct leg *legs,
                       const struct buffer *maps) {
    struct run *run = surveyor->run;
    const size_t count = BUFFER_COUNT(maps, struct mapped_leg);
    struct unit_entry *front = &surveyor->front, later;
    bool must_store_front = false;
    for (size_t i = 0; i < count; i++) {
        const struct mapped_leg *mapped = &BUFFER_ITEMS(maps, struct mapped_leg)[i];
        later.unit = legs[i].piece.unit;
        bool follows = later.unit == front->unit && mapped->from == front->entry.bit;
        if (mapped->to == NO_BLOCK || !(follows || legs[i].starts_gap))
            continue;
        later.entry.bit = mapped->to;
        window_map_apply(&mapped->map, front->entry.window, later.entry.window);
        *front = later;
        surveyor->has_entries = true;
        must_store_front = is_own(run->world, i, count);
        if (mapped->ends_stretch)
            BUFFER_PUSH(&run->entries.shared, later);
        if (mapped->ends_stretch && must_store_front)
            store(surveyor, front);
    }
    if (must_store_front)
        store(surveyor, front);
}

/* A gap's chain of maps ends at a false guess, and the rest of it stays one piece. */
static size_t skip_unreachable_legs(const struct surveyor *surveyor, size_t index) {
    const struct leg *legs = BUFFER_ITEMS(&surveyor->legs, struct leg);
    const struct unit_entry *front = &surveyor->front;
    while (
        index < BUFFER_COUNT(&surveyor->legs, struct leg) && !legs[index].starts_gap &&
        (front->unit != legs[index].piece.unit || front->entry.bit / 8 < legs[index].piece.begin))
        index++;
    return index;
}

/* Collective. A work folder is kept only for the sake of its marks, so one without spans stands for
 * the entries. As in the scan, it is written on a signal, or once a checkpoint is due. */
static bool end_round(struct surveyor *surveyor, struct error *error) {
    const struct run *run = surveyor->run;
    uint64_t stopping = launch_stop_requested();
    world_reduce(run->world, MPI_MAX, &stopping, 1);
    bool due = clock_seconds() - surveyor->progress.started >= run->job->checkpoint_seconds;
    if (run->world->rank == 0 && run->workspace.checkpoints && surveyor->has_entries &&
        !surveyor->has_mark && (stopping || due))
        surveyor->has_mark = checkpoint_write_mark(&run->workspace, 0, &(struct buffer){0}, error);
    if (buffer_check(&run->entries.shared, error) && buffer_check(&surveyor->legs, error) &&
        stopping && error->status == STATUS_OK)
        fail_stopped(error);
    return world_agree(run->world, error);
}

static bool trace_round(struct surveyor *surveyor, size_t first, size_t count,
                        struct error *error) {
    struct run *run = surveyor->run;
    struct buffer maps = {0};
    const double started = clock_cpu_seconds();
    for (size_t i = 0; i < count; i++) {
        struct mapped_leg *mapped =
            is_own(run->world, i, count) ? buffer_extend(&maps, sizeof *mapped) : NULL;
        if (mapped)
            map_leg(surveyor, first + i, mapped);
    }
    run->metrics.cpu_seconds += clock_cpu_seconds() - started;
    bool ok = world_concatenate(run->world, &maps, error);
    if (ok)
        apply_maps(surveyor, BUFFER_ITEMS(&surveyor->legs, struct leg) + first, &maps);
    buffer_free(&maps);
    return ok && end_round(surveyor, error);
}

static bool trace_gaps(struct surveyor *surveyor, struct error *error) {
    struct run *run = surveyor->run;
    const double started = clock_cpu_seconds();
    find_own_entries(surveyor, &run->entries.shared);
    run->metrics.cpu_seconds += clock_cpu_seconds() - started;
    if (!world_concatenate(run->world, &run->entries.shared, error))
        return false;
    surveyor->has_entries = run->entries.shared.length != 0;
    gaps_list_legs(run, &surveyor->gaps, &surveyor->legs);
    bool ok = end_round(surveyor, error);
    const size_t legs = BUFFER_COUNT(&surveyor->legs, struct leg);
    for (size_t next = 0; ok && next < legs;) {
        const size_t count =
            min_u64(min_u64((uint64_t)run->world->size, MOST_STRETCHES), legs - next);
        ok = trace_round(surveyor, next, count, error);
        next = skip_unreachable_legs(surveyor, next + count);
        if (ok && run->world->rank == 0 && !run->job->quiet)
            progress_report_phase(&surveyor->progress, (double)next / (double)legs);
    }
    return ok;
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
            unit->access_points = bytes + i;
            unit->access_point_count = 0;
        }
        bytes[i] = items[i].byte;
        unit->access_point_count++;
    }
    return true;
}

static void add_traced(const struct buffer *shared, struct buffer *places) {
    for (size_t i = 0; i < BUFFER_COUNT(shared, struct unit_entry); i++) {
        const struct unit_entry *made = &BUFFER_ITEMS(shared, struct unit_entry)[i];
        BUFFER_PUSH(places, ((struct entry_place){made->unit, made->entry.bit / 8}));
    }
}

bool entry_survey(struct run *run, struct error *error) {
    struct surveyor surveyor = {
        .run = run,
        .trace = {.policy = &run->job->corpus, .must_stop = launch_stop_requested},
        .front.unit = NO_UNIT,
        .progress = {.name = "finding entries into gzip files", .started = clock_seconds()},
    };
    struct buffer places = {0};
    entries_init(&run->entries, &run->catalogue, &run->workspace, run->job->gzip_index);
    if (run->world->rank == 0)
        (void)!entries_list_stored(&run->entries, &places, error);
    bool ok = world_share(run->world, &places, error);
    if (ok && attach_to_units(run, &places, error))
        (void)!gaps_list(run, &surveyor.gaps, error);
    ok = ok && world_agree(run->world, error);
    if (ok && surveyor.gaps.list.length != 0) {
        if (trace_gaps(&surveyor, error)) {
            add_traced(&run->entries.shared, &places);
            (void)attach_to_units(run, &places, error);
        }
        ok = world_agree(run->world, error);
    }
    gzip_trace_free(&surveyor.trace);
    buffer_free(&surveyor.gaps.list);
    buffer_free(&surveyor.legs);
    buffer_free(&places);
    return ok;
}

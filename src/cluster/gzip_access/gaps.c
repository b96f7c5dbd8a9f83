#include "cluster/gzip_access/gaps.h"

#include <math.h>

/* With several intervals in its range, a slow rank has some that others can steal. */
enum { INTERVALS_PER_RANK = 4 };

/* A piece is a gap if it costs over a tenth more than a rank's even share of the job. */
static void add_if_gap(struct gaps *gaps, struct piece piece) {
    const double job_intervals = fmin(INTERVALS_PER_RANK * (double)gaps->ranks, MOST_INTERVALS);
    const double fraction = piece_cost(gaps->catalogue, piece) / gaps->total_cost;
    const uint64_t length = piece.end - piece.begin;
    const uint64_t intervals =
        min_u64((uint64_t)round(fraction * job_intervals), length / gaps->shortest_interval);
    if (intervals >= 2 && fraction * gaps->ranks > 1.1)
        BUFFER_PUSH(&gaps->list, ((struct gap){piece, intervals, length / intervals}));
}

static void add_gaps_between_points(struct gaps *gaps, struct piece rest) {
    const struct unit *unit = catalogue_unit(gaps->catalogue, rest.unit);
    if (!unit->facts.plain_gzip || unit->facts.kind != UNIT_FRAMED)
        return;
    for (size_t i = 0; i < unit->access_point_count && unit->access_points[i] < rest.end; i++) {
        if (unit->access_points[i] <= rest.begin)
            continue;
        add_if_gap(gaps, (struct piece){rest.unit, rest.begin, unit->access_points[i]});
        rest.begin = unit->access_points[i];
    }
    add_if_gap(gaps, rest);
}

bool gaps_list(struct gaps *gaps, const struct buffer *finished_spans, struct error *error) {
    bool has_gzip = false;
    for (size_t i = 0; i < catalogue_count(gaps->catalogue); i++)
        has_gzip |= catalogue_unit(gaps->catalogue, i)->facts.plain_gzip != 0;
    if (!has_gzip)
        return true;
    struct plan all = {0}; /* A plan for a single rank lists all that is left to scan. */
    bool ok = plan_make(gaps->catalogue, finished_spans, 0, 1, &all, error);
    gaps->total_cost = all.total_cost;
    const struct task *tasks = BUFFER_ITEMS(&all.tasks, struct task);
    for (size_t i = 0; ok && i < BUFFER_COUNT(&all.tasks, struct task); i++)
        if (!tasks[i].done)
            add_gaps_between_points(gaps, tasks[i].piece);
    buffer_free(&all.tasks);
    return ok && buffer_check(&gaps->list, error);
}

/* Full decoding adds twice the gap's cost to the job. It pays if most intervals lack a point, and
 * a rank's share is then still a tenth below the average piece between the gap's present points. */
static bool is_worth_decoding(const struct gaps *gaps, const struct gap *gap,
                              const struct buffer *found) {
    const struct unit_point *points = BUFFER_ITEMS(found, struct unit_point);
    uint64_t inside = 0;
    for (size_t i = 0; i < BUFFER_COUNT(found, struct unit_point); i++)
        inside += points[i].unit == gap->piece.unit &&
                  points[i].point.bit / 8 >= gap->piece.begin &&
                  points[i].point.bit / 8 < gap->piece.end;
    const double cost = piece_cost(gaps->catalogue, gap->piece);
    return 2 * inside + 1 < gap->intervals &&
           (gaps->total_cost + 2 * cost) / gaps->ranks < 0.9 * cost / (double)(inside + 1);
}

void gaps_list_chunks(const struct gaps *gaps, const struct buffer *found, struct buffer *chunks) {
    const uint64_t longest_chunk = 128 * gaps->shortest_interval;
    for (size_t i = 0; i < BUFFER_COUNT(&gaps->list, struct gap); i++) {
        const struct gap *gap = &BUFFER_ITEMS(&gaps->list, struct gap)[i];
        if (!is_worth_decoding(gaps, gap, found))
            continue;
        const uint64_t per_interval = gap->interval_length / longest_chunk + 1;
        const uint64_t length = gap->interval_length / per_interval;
        for (uint64_t n = 0; n < (gap->intervals - 1) * per_interval; n++) {
            const uint64_t begin = gap->piece.begin + n * length;
            BUFFER_PUSH(chunks, ((struct chunk){{gap->piece.unit, begin, begin + length},
                                                .starts_gap = n == 0,
                                                .ends_interval = (n + 1) % per_interval == 0}));
        }
    }
}

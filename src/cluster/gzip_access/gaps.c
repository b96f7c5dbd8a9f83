#include "cluster/gzip_access/gaps.h"

#include <math.h>

/* More than one a rank lets the ranks help each other. */
enum { INTERVALS_PER_RANK = 4 };

static double cost_of(const struct gaps *gaps, struct piece piece) {
    return piece_cost(catalogue_unit(gaps->catalogue, piece.unit), piece.begin, piece.end);
}

static void add_if_wide(struct gaps *gaps, struct piece piece) {
    const double in_all = fmin(INTERVALS_PER_RANK * (double)gaps->ranks, MOST_INTERVALS);
    const double part = cost_of(gaps, piece) / gaps->total_cost;
    const uint64_t count = min_u64((uint64_t)round(part * in_all),
                                   (piece.end - piece.begin) / gaps->shortest_interval);
    if (count >= 2 && part * gaps->ranks > 1.1)
        BUFFER_PUSH(&gaps->list, ((struct gap){piece, count}));
}

static void divide_at_points(struct gaps *gaps, struct piece rest) {
    const struct unit *unit = catalogue_unit(gaps->catalogue, rest.unit);
    if (!unit->facts.plain_gzip || unit->facts.kind != UNIT_FRAMED)
        return;
    for (size_t i = 0; i < unit->access_point_count && unit->access_points[i] < rest.end; i++) {
        if (unit->access_points[i] <= rest.begin)
            continue;
        add_if_wide(gaps, (struct piece){rest.unit, rest.begin, unit->access_points[i]});
        rest.begin = unit->access_points[i];
    }
    add_if_wide(gaps, rest);
}

bool gaps_list(struct gaps *gaps, const struct buffer *finished_spans, struct error *error) {
    bool has_gzip = false;
    for (size_t i = 0; i < catalogue_count(gaps->catalogue); i++)
        has_gzip |= catalogue_unit(gaps->catalogue, i)->facts.plain_gzip != 0;
    if (!has_gzip)
        return true;
    struct plan alone = {0}; /* one rank's plan is all that is left */
    bool ok = plan_make(gaps->catalogue, finished_spans, 0, 1, &alone, error);
    gaps->total_cost = alone.total_cost;
    for (size_t i = 0; ok && i < BUFFER_COUNT(&alone.tasks, struct task); i++) {
        const struct task *task = &BUFFER_ITEMS(&alone.tasks, struct task)[i];
        if (!task->done)
            divide_at_points(gaps, task->piece);
    }
    buffer_free(&alone.tasks);
    return ok && buffer_check(&gaps->list, error);
}

struct piece gap_interval(const struct gap *gap, uint64_t index) {
    const uint64_t length = (gap->piece.end - gap->piece.begin) / gap->intervals,
                   begin = gap->piece.begin + index * length;
    return (struct piece){gap->piece.unit, begin, begin + length};
}

static bool gains_from_mapping(const struct gaps *gaps, const struct buffer *shared,
                               const struct gap *gap) {
    uint64_t entries = 0;
    for (size_t i = 0; i < BUFFER_COUNT(shared, struct unit_point); i++) {
        const struct unit_point *made = &BUFFER_ITEMS(shared, struct unit_point)[i];
        entries += made->unit == gap->piece.unit && made->point.bit / 8 >= gap->piece.begin &&
                   made->point.bit / 8 < gap->piece.end;
    }
    const double cost = cost_of(gaps, gap->piece);
    return 2 * entries + 1 < gap->intervals &&
           (gaps->total_cost + 2 * cost) / gaps->ranks < 0.9 * cost / (double)(entries + 1);
}

void gaps_list_chunks(const struct gaps *gaps, const struct buffer *shared, struct buffer *chunks) {
    const uint64_t longest_chunk = 128 * gaps->shortest_interval;
    for (size_t i = 0; i < BUFFER_COUNT(&gaps->list, struct gap); i++) {
        const struct gap *gap = &BUFFER_ITEMS(&gaps->list, struct gap)[i];
        if (!gains_from_mapping(gaps, shared, gap))
            continue;
        const uint64_t interval = gap_interval(gap, 0).end - gap->piece.begin,
                       in_interval = interval / longest_chunk + 1, length = interval / in_interval;
        for (uint64_t n = 0; n < (gap->intervals - 1) * in_interval; n++) {
            const uint64_t begin = gap->piece.begin + n * length;
            BUFFER_PUSH(chunks, ((struct chunk){{gap->piece.unit, begin, begin + length},
                                                .starts_gap = n == 0,
                                                .ends_interval = (n + 1) % in_interval == 0}));
        }
    }
}

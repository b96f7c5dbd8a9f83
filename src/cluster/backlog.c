#include "cluster/backlog.h"

#include <string.h>

static struct piece *pieces_of(const struct backlog *backlog) {
    return BUFFER_ITEMS(&backlog->pieces, struct piece);
}

static size_t end_of(const struct backlog *backlog) {
    return BUFFER_COUNT(&backlog->pieces, struct piece);
}

static const struct unit *unit_of(const struct backlog *backlog, struct piece piece) {
    return catalogue_unit(backlog->catalogue, piece.unit);
}

static double cost_of(const struct backlog *backlog, struct piece piece) {
    return piece_cost(unit_of(backlog, piece), piece.begin, piece.end);
}

void backlog_add(struct backlog *backlog, struct piece piece) {
    if (!backlog_front(backlog)) {
        backlog->first = backlog->pieces.length = 0;
        backlog->cost = 0;
    }
    BUFFER_PUSH(&backlog->pieces, piece);
    backlog->cost += cost_of(backlog, piece);
}

void backlog_hurry_heavy_files(struct backlog *backlog) {
    enum { MOST_HEAVY = 16 };
    struct piece *pieces = pieces_of(backlog);
    for (size_t place = backlog->first; place < end_of(backlog); place++) {
        size_t heaviest = SIZE_MAX;
        double most = backlog->cost / MOST_HEAVY;
        for (size_t i = place; i < end_of(backlog); i++)
            if (!unit_can_be_shared(unit_of(backlog, pieces[i])) &&
                cost_of(backlog, pieces[i]) > most)
                most = cost_of(backlog, pieces[heaviest = i]);
        if (heaviest == SIZE_MAX)
            return;
        struct piece moved = pieces[heaviest];
        memmove(pieces + place + 1, pieces + place, (heaviest - place) * sizeof moved);
        pieces[place] = moved;
    }
}

void backlog_advance(struct backlog *backlog, uint64_t offset) {
    struct piece *front = &pieces_of(backlog)[backlog->first];
    backlog->cost -= piece_cost(unit_of(backlog, *front), front->begin, offset);
    front->begin = offset;
    backlog->first += offset >= front->end;
}

void backlog_give(struct backlog *backlog, double cost, bool front_in_progress,
                  struct buffer *given) {
    struct piece *pieces = pieces_of(backlog);
    const size_t end = end_of(backlog);
    size_t kept = end;
    double left = cost;
    /* A whole file goes if that comes closer to the cost, or is all that can be given. */
    for (; kept > backlog->first + 1 && left > 0; left -= cost_of(backlog, pieces[--kept])) {
        const struct unit *unit = unit_of(backlog, pieces[kept - 1]);
        double needed = cost_of(backlog, pieces[kept - 1]);
        if (unit->facts.kind == UNIT_PIPE ||
            (unit_can_be_shared(unit) ? needed > left : needed > 2 * left && kept < end))
            break;
    }
    struct piece *last = kept > backlog->first + front_in_progress ? &pieces[kept - 1] : NULL;
    if (last && left > 0 && unit_can_be_shared(unit_of(backlog, *last))) {
        struct piece far = *last;
        far.begin = plan_cut_after(unit_of(backlog, far), far, cost_of(backlog, far) - left);
        if (far.begin > last->begin && far.begin < far.end) {
            BUFFER_PUSH(given, far);
            last->end = given->failed ? last->end : far.begin;
        }
    }
    buffer_append(given, pieces + kept, (end - kept) * sizeof *pieces);
    backlog->pieces.length = kept * sizeof *pieces;
    for (size_t i = 0; i < BUFFER_COUNT(given, struct piece); i++)
        backlog->cost -= cost_of(backlog, BUFFER_ITEMS(given, struct piece)[i]);
}

void backlog_drop_from(struct backlog *backlog, struct position position) {
    while (backlog_front(backlog)) {
        struct piece last = pieces_of(backlog)[end_of(backlog) - 1];
        if (compare_positions((struct position){last.unit, last.begin}, position) < 0)
            break;
        backlog->cost -= cost_of(backlog, last);
        backlog->pieces.length -= sizeof last;
    }
}

#include "cluster/work_queue.h"

#include <string.h>

void work_queue_add(struct work_queue *queue, struct piece piece) {
    if (!work_queue_front(queue)) {
        queue->first = queue->pieces.length = 0;
        queue->cost = 0;
    }
    BUFFER_PUSH(&queue->pieces, piece);
    queue->cost += piece_cost(queue->catalogue, piece);
}

void work_queue_put_heavy_files_first(struct work_queue *queue) {
    enum { MOST_HEAVY = 16 }; /* A file is heavy if fewer than this many like it fill the queue. */
    struct piece *pieces = BUFFER_ITEMS(&queue->pieces, struct piece);
    const size_t end = BUFFER_COUNT(&queue->pieces, struct piece);
    for (size_t place = queue->first; place < end; place++) {
        size_t heaviest = SIZE_MAX;
        double most = queue->cost / MOST_HEAVY;
        for (size_t i = place; i < end; i++)
            if (!unit_can_be_shared(catalogue_unit(queue->catalogue, pieces[i].unit)) &&
                piece_cost(queue->catalogue, pieces[i]) > most)
                most = piece_cost(queue->catalogue, pieces[heaviest = i]);
        if (heaviest == SIZE_MAX)
            return;
        struct piece moved = pieces[heaviest];
        memmove(pieces + place + 1, pieces + place, (heaviest - place) * sizeof moved);
        pieces[place] = moved;
    }
}

void work_queue_advance(struct work_queue *queue, uint64_t offset) {
    struct piece *front = &BUFFER_ITEMS(&queue->pieces, struct piece)[queue->first];
    queue->cost -= piece_cost(queue->catalogue, (struct piece){front->unit, front->begin, offset});
    front->begin = offset;
    queue->first += offset >= front->end;
}

void work_queue_give(struct work_queue *queue, double cost, bool front_in_progress,
                     struct buffer *given) {
    const struct catalogue *catalogue = queue->catalogue;
    struct piece *pieces = BUFFER_ITEMS(&queue->pieces, struct piece);
    const size_t end = BUFFER_COUNT(&queue->pieces, struct piece);
    size_t kept = end;
    /* Whole pieces go first, while `cost` counts down. One that cannot be cut goes if that comes
     * closer to the cost, or if nothing else would. The last piece that stays is then cut. */
    for (; kept > queue->first + 1 && cost > 0; cost -= piece_cost(catalogue, pieces[--kept])) {
        const struct unit *unit = catalogue_unit(catalogue, pieces[kept - 1].unit);
        const double whole = piece_cost(catalogue, pieces[kept - 1]);
        if (unit->facts.kind == UNIT_PIPE ||
            (unit_can_be_shared(unit) ? whole > cost : whole > 2 * cost && kept < end))
            break;
    }
    if (kept > queue->first + front_in_progress && cost > 0) {
        struct piece *last = &pieces[kept - 1], back = *last;
        const struct unit *unit = catalogue_unit(catalogue, back.unit);
        if (unit_can_be_shared(unit))
            back.begin = plan_cut_after(unit, back, piece_cost(catalogue, back) - cost);
        if (back.begin > last->begin && back.begin < back.end) {
            BUFFER_PUSH(given, back);
            last->end = given->failed ? last->end : back.begin;
        }
    }
    buffer_append(given, pieces + kept, (end - kept) * sizeof *pieces);
    queue->pieces.length = kept * sizeof *pieces;
    for (size_t i = 0; i < BUFFER_COUNT(given, struct piece); i++)
        queue->cost -= piece_cost(catalogue, BUFFER_ITEMS(given, struct piece)[i]);
}

void work_queue_drop_from(struct work_queue *queue, struct position position) {
    while (work_queue_front(queue)) {
        struct piece last = work_queue_front(queue)[work_queue_count(queue) - 1];
        if (compare_positions((struct position){last.unit, last.begin}, position) < 0)
            break;
        queue->cost -= piece_cost(queue->catalogue, last);
        queue->pieces.length -= sizeof last;
    }
}

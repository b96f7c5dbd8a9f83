#include "cluster/work_queue.h"

#include <string.h>

static struct piece *pieces_of(const struct work_queue *queue) {
    return BUFFER_ITEMS(&queue->pieces, struct piece);
}

static size_t end_of(const struct work_queue *queue) {
    return BUFFER_COUNT(&queue->pieces, struct piece);
}

static const struct unit *unit_of(const struct work_queue *queue, struct piece piece) {
    return catalogue_unit(queue->catalogue, piece.unit);
}

void work_queue_add(struct work_queue *queue, struct piece piece) {
    if (!work_queue_front(queue)) {
        queue->first = queue->pieces.length = 0;
        queue->cost = 0;
    }
    BUFFER_PUSH(&queue->pieces, piece);
    queue->cost += plan_cost_of(queue->catalogue, piece);
}

void work_queue_put_heavy_files_first(struct work_queue *queue) {
    enum { MOST_HEAVY = 16 }; /* A heavy file costs more than the queue divided by this. */
    struct piece *pieces = pieces_of(queue);
    for (size_t place = queue->first; place < end_of(queue); place++) {
        size_t heaviest = SIZE_MAX;
        double most = queue->cost / MOST_HEAVY;
        for (size_t i = place; i < end_of(queue); i++)
            if (!unit_can_be_shared(unit_of(queue, pieces[i])) &&
                plan_cost_of(queue->catalogue, pieces[i]) > most)
                most = plan_cost_of(queue->catalogue, pieces[heaviest = i]);
        if (heaviest == SIZE_MAX)
            return;
        struct piece moved = pieces[heaviest];
        memmove(pieces + place + 1, pieces + place, (heaviest - place) * sizeof moved);
        pieces[place] = moved;
    }
}

void work_queue_advance(struct work_queue *queue, uint64_t offset) {
    struct piece *front = &pieces_of(queue)[queue->first];
    queue->cost -= piece_cost(unit_of(queue, *front), front->begin, offset);
    front->begin = offset;
    queue->first += offset >= front->end;
}

void work_queue_give(struct work_queue *queue, double cost, bool front_in_progress,
                     struct buffer *given) {
    struct piece *pieces = pieces_of(queue);
    const size_t end = end_of(queue);
    size_t kept = end;
    double missing = cost;
    /* Whole pieces go first. One that cannot be cut goes if that comes closer to the wanted cost,
     * or if nothing else would. The last piece that stays is then cut for what is still missing. */
    for (; kept > queue->first + 1 && missing > 0;
         missing -= plan_cost_of(queue->catalogue, pieces[--kept])) {
        const struct unit *unit = unit_of(queue, pieces[kept - 1]);
        double its_cost = plan_cost_of(queue->catalogue, pieces[kept - 1]);
        if (unit->facts.kind == UNIT_PIPE ||
            (unit_can_be_shared(unit) ? its_cost > missing : its_cost > 2 * missing && kept < end))
            break;
    }
    struct piece *last = kept > queue->first + front_in_progress ? &pieces[kept - 1] : NULL;
    if (last && missing > 0 && unit_can_be_shared(unit_of(queue, *last))) {
        struct piece back = *last;
        back.begin = plan_cut_after(unit_of(queue, back), back,
                                    plan_cost_of(queue->catalogue, back) - missing);
        if (back.begin > last->begin && back.begin < back.end) {
            BUFFER_PUSH(given, back);
            last->end = given->failed ? last->end : back.begin;
        }
    }
    buffer_append(given, pieces + kept, (end - kept) * sizeof *pieces);
    queue->pieces.length = kept * sizeof *pieces;
    for (size_t i = 0; i < BUFFER_COUNT(given, struct piece); i++)
        queue->cost -= plan_cost_of(queue->catalogue, BUFFER_ITEMS(given, struct piece)[i]);
}

void work_queue_drop_from(struct work_queue *queue, struct position position) {
    while (work_queue_front(queue)) {
        struct piece last = pieces_of(queue)[end_of(queue) - 1];
        if (compare_positions((struct position){last.unit, last.begin}, position) < 0)
            break;
        queue->cost -= plan_cost_of(queue->catalogue, last);
        queue->pieces.length -= sizeof last;
    }
}

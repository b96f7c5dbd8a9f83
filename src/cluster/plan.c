#include "cluster/plan.h"

#include <math.h>

/* Writing out one byte of spooled rows takes about as long as scanning this many bytes. */
static const double SPOOLED_BYTE_COST = 50;

/* Iterates over the corpus in order, yielding the finished spans and the pieces between them. */
struct task_walk {
    const struct catalogue *catalogue;
    struct slice spans; /* struct span: those that lie ahead */
    struct position at;
};

static bool next_task(struct task_walk *walk, struct task *task) {
    if (walk->at.unit >= catalogue_count(walk->catalogue))
        return false;
    const struct span *span = walk->spans.length != 0 ? (const void *)walk->spans.data : NULL;
    if (span && compare_positions(span->from, walk->at) == 0) {
        *task = (struct task){.done = span};
        walk->at = span->to;
        walk->spans = slice_from(walk->spans, sizeof *span);
        return true;
    }
    bool meets_span = span && span->from.unit == walk->at.unit;
    uint64_t length = catalogue_unit(walk->catalogue, walk->at.unit)->facts.length;
    *task = (struct task){
        .piece = {walk->at.unit, walk->at.offset, meets_span ? span->from.offset : length}};
    walk->at = meets_span ? span->from : (struct position){walk->at.unit + 1, 0};
    return true;
}

/* Deals the tasks out to the ranks in order. Only those of `own_rank` are stored in the plan. */
struct dealer {
    const struct catalogue *catalogue;
    struct plan *plan;
    int own_rank, ranks;
    int rank;         /* the rank whose range is being filled */
    double load;      /* the cost of that range so far */
    double remaining; /* the cost of that range and all later ones */
};

static double task_cost(const struct catalogue *catalogue, const struct task *task) {
    return task->done ? SPOOLED_BYTE_COST * (double)task->done->rows.length
                      : piece_cost(catalogue, task->piece);
}

static void add_to_range(struct dealer *dealer, struct task task) {
    dealer->load += task_cost(dealer->catalogue, &task);
    if (dealer->rank != dealer->own_rank)
        return;
    struct plan *plan = dealer->plan;
    const struct piece piece = task.piece;
    if (plan->tasks.length == 0)
        plan->from = task.done ? task.done->from : (struct position){piece.unit, piece.begin};
    plan->to = task.done ? task.done->to : position_after(dealer->catalogue, piece.unit, piece.end);
    BUFFER_PUSH(&plan->tasks, task);
}

uint64_t plan_cut_after(const struct unit *unit, struct piece piece, double cost) {
    const double bytes = fmax(cost, 0) / unit->facts.cost * (double)unit->facts.length;
    return unit_nearest_cut(unit, piece.begin, piece.end, (double)piece.begin + bytes);
}

/* Cuts the task wherever a range becomes full. A task that cannot be cut goes to the current range
 * if that is empty or has room for half of it, and otherwise to the next. */
static void deal(struct dealer *dealer, struct task task) {
    const struct unit *unit = task.done ? NULL : catalogue_unit(dealer->catalogue, task.piece.unit);
    const bool can_cut = unit && unit_can_be_shared(unit);
    for (; dealer->rank + 1 < dealer->ranks; dealer->rank++) {
        double room = dealer->remaining / (dealer->ranks - dealer->rank) - dealer->load;
        double cost = task_cost(dealer->catalogue, &task);
        if (cost <= room || cost == 0 || (!can_cut && (dealer->load == 0 || cost / 2 <= room)))
            break;
        if (can_cut) {
            const uint64_t cut = plan_cut_after(unit, task.piece, room);
            if (cut == task.piece.end)
                break;
            const struct piece front = {task.piece.unit, task.piece.begin, cut};
            if (cut != front.begin)
                add_to_range(dealer, (struct task){.piece = front});
            task.piece.begin = cut;
        }
        dealer->remaining -= dealer->load;
        dealer->load = 0;
    }
    add_to_range(dealer, task);
}

bool plan_make(const struct catalogue *catalogue, const struct buffer *spans, int rank, int ranks,
               struct plan *plan, struct error *error) {
    const struct task_walk start = {catalogue, buffer_slice(spans), {0, 0}};
    struct dealer dealer = {catalogue, plan, .own_rank = rank, .ranks = ranks};
    const struct unit *heaviest = NULL;
    uint64_t pipes_end = 0; /* the unit after the last pipe */
    struct task task;
    for (struct task_walk walk = start; next_task(&walk, &task);) {
        dealer.remaining += task_cost(catalogue, &task);
        if (task.done)
            continue;
        const struct unit *unit = catalogue_unit(catalogue, task.piece.unit);
        plan->total_cost += task_cost(catalogue, &task);
        if (unit->facts.kind == UNIT_PIPE)
            pipes_end = task.piece.unit + 1;
        if (!unit_can_be_shared(unit) && (!heaviest || unit->facts.cost > heaviest->facts.cost))
            heaviest = unit;
    }
    if (heaviest && heaviest->facts.cost > 1.5 * plan->total_cost / ranks)
        plan->bottleneck = heaviest;
    /* Only rank 0 reads pipes, so its range must reach to the last of them. */
    for (struct task_walk walk = start; dealer.rank <= rank && next_task(&walk, &task);) {
        if (!task.done && task.piece.unit < pipes_end)
            add_to_range(&dealer, task);
        else
            deal(&dealer, task);
    }
    return buffer_check(&plan->tasks, error);
}

bool plan_refill(const struct catalogue *catalogue, const struct buffer *spans, struct plan *plan,
                 struct error *error) {
    struct task_walk walk = {catalogue, buffer_slice(spans), plan->from};
    if (walk.at.offset != 0 && !unit_can_be_split(catalogue_unit(catalogue, walk.at.unit)))
        walk.at = (struct position){walk.at.unit + 1, 0};
    plan->tasks.length = 0;
    for (struct task task; compare_positions(walk.at, plan->to) < 0 && next_task(&walk, &task);) {
        if (!task.done && task.piece.unit == plan->to.unit &&
            unit_can_be_split(catalogue_unit(catalogue, task.piece.unit)))
            task.piece.end = min_u64(task.piece.end, plan->to.offset);
        BUFFER_PUSH(&plan->tasks, task);
    }
    return buffer_check(&plan->tasks, error);
}

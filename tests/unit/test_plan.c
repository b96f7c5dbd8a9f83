/* The ranks' ranges tile the corpus, around what earlier runs have finished. */
#include "check.h"
#include "cluster/work_queue.h"
#include "support.h"

static void add_unit(struct catalogue *catalogue, enum unit_kind kind, uint64_t length,
                     uint64_t granularity) {
    struct unit unit = {.facts = {.kind = kind,
                                  .length = length,
                                  .granularity = granularity,
                                  .cost = (double)length},
                        .path = "file"};
    struct error error = {0};
    catalogue_add(catalogue, &unit);
    assert_true(catalogue_index(catalogue, &error));
}

static struct plan plan_of(const struct catalogue *catalogue, const struct buffer *spans, int rank,
                           int ranks) {
    struct plan plan = {0};
    struct error error = {0};
    assert_true(plan_make(catalogue, spans, rank, ranks, &plan, &error));
    return plan;
}

static struct position random_boundary(struct random *random, const struct catalogue *catalogue) {
    size_t index = random_between(random, 0, catalogue_count(catalogue));
    if (index == catalogue_count(catalogue) || !unit_can_be_split(catalogue_unit(catalogue, index)))
        return (struct position){index, 0};
    return (struct position){
        index, random_between(random, 0, catalogue_unit(catalogue, index)->facts.length - 1)};
}

static struct position follow_task(const struct catalogue *catalogue, const struct task *task,
                                   struct position at) {
    if (task->done) {
        assert_int_equal(compare_positions(task->done->from, at), 0);
        return task->done->to;
    }
    const struct unit *unit = catalogue_unit(catalogue, task->piece.unit);
    assert_int_equal(compare_positions((struct position){task->piece.unit, task->piece.begin}, at),
                     0);
    assert_true(task->piece.begin < task->piece.end);
    if (task->piece.end == unit->facts.length)
        return (struct position){at.unit + 1, 0};
    assert_true(unit_can_be_split(unit));
    return (struct position){at.unit, task->piece.end};
}

TEST(ranges_cover_everything_once) {
    for (uint64_t seed = 0; seed < 2000; seed++) {
        struct random random = {seed};
        struct catalogue catalogue = {0};
        struct buffer spans = {0};
        for (size_t unit = 0, last = random_between(&random, 0, 5); unit <= last; unit++)
            add_unit(&catalogue, random_chance(&random, 3) ? UNIT_WHOLE : UNIT_PLAIN,
                     random_between(&random, 0, seed % 2 ? 5 : 5000),
                     random_between(&random, 1, seed % 3 ? 1 : 700));
        for (size_t count = random_between(&random, 0, 4); count > 0; count--) {
            struct span span = {.from = random_boundary(&random, &catalogue),
                                .rows.length = seed % 7};
            span.to = random_boundary(&random, &catalogue);
            if (compare_positions(span.from, span.to) < 0)
                BUFFER_PUSH(&spans, span);
        }
        spans_order(&spans);
        struct position at = {0, 0};
        for (int ranks = (int)random_between(&random, 1, 20), rank = 0; rank < ranks; rank++) {
            struct plan plan = plan_of(&catalogue, &spans, rank, ranks);
            for (size_t i = 0; i < BUFFER_COUNT(&plan.tasks, struct task); i++)
                at = follow_task(&catalogue, &BUFFER_ITEMS(&plan.tasks, struct task)[i], at);
            buffer_free(&plan.tasks);
        }
        assert_int_equal(at.unit, catalogue_count(&catalogue));
        catalogue_free(&catalogue);
        buffer_free(&spans);
    }
}

TEST(a_hundred_terabytes_are_shared_evenly) {
    const uint64_t size = UINT64_C(100000000000000);
    struct catalogue catalogue = {0};
    add_unit(&catalogue, UNIT_PLAIN, size, 1);
    for (int rank = 0; rank < 10000; rank += 1111) {
        struct plan plan = plan_of(&catalogue, &(struct buffer){0}, rank, 10000);
        struct piece piece = BUFFER_ITEMS(&plan.tasks, struct task)->piece;
        assert_in_range(piece.end - piece.begin, size / 10000 - 100, size / 10000 + 100);
        buffer_free(&plan.tasks);
    }
    catalogue_free(&catalogue);
}

enum { UNITS = 6, LONGEST_UNIT = 200 };

static void scan_some(struct random *random, struct work_queue *queue,
                      uint8_t scanned[][LONGEST_UNIT]) {
    const struct piece *front = work_queue_front(queue);
    bool splits = unit_can_be_split(catalogue_unit(queue->catalogue, front->unit));
    uint64_t end = splits ? random_between(random, front->begin + 1, front->end) : front->end;
    assert_true(splits || (front->begin == 0 &&
                           end == catalogue_unit(queue->catalogue, front->unit)->facts.length));
    for (uint64_t at = front->begin; at < end; at++)
        scanned[front->unit][at]++;
    work_queue_advance(queue, end);
}

static void steal(struct random *random, struct work_queue *from, struct work_queue *to) {
    struct buffer given = {0};
    const struct piece front = *work_queue_front(from);
    bool in_progress = random_chance(random, 2);
    work_queue_give(from, from->cost / (double)random_between(random, 1, 9), in_progress, &given);
    assert_non_null(work_queue_front(from));
    assert_true(!in_progress || work_queue_front(from)->end == front.end);
    for (size_t i = 0; i < BUFFER_COUNT(&given, struct piece); i++)
        work_queue_add(to, BUFFER_ITEMS(&given, struct piece)[i]);
    buffer_free(&given);
}

TEST(random_steals_scan_everything_once) {
    for (uint64_t seed = 0; seed < 2000; seed++) {
        struct random random = {seed};
        struct catalogue catalogue = {0};
        struct work_queue queues[3] = {
            {.catalogue = &catalogue}, {.catalogue = &catalogue}, {.catalogue = &catalogue}};
        uint8_t scanned[UNITS][LONGEST_UNIT] = {{0}};
        for (uint64_t unit = 0; unit < UNITS; unit++) {
            uint64_t length = random_between(&random, 1, LONGEST_UNIT);
            add_unit(&catalogue, random_chance(&random, 3) ? UNIT_WHOLE : UNIT_PLAIN, length,
                     random_between(&random, 1, 20));
            work_queue_add(queues, (struct piece){unit, 0, length});
        }
        work_queue_put_heavy_files_first(queues);
        while (work_queue_front(queues) || work_queue_front(queues + 1) ||
               work_queue_front(queues + 2)) {
            struct work_queue *one = &queues[random_between(&random, 0, 2)],
                              *other = &queues[random_between(&random, 0, 2)];
            if (work_queue_front(one))
                scan_some(&random, one, scanned);
            else if (work_queue_front(other))
                steal(&random, other, one);
        }
        for (size_t unit = 0; unit < UNITS; unit++)
            for (size_t at = 0; at < LONGEST_UNIT; at++)
                assert_int_equal(scanned[unit][at],
                                 at < catalogue_unit(&catalogue, unit)->facts.length);
        for (size_t i = 0; i < COUNT_OF(queues); i++)
            buffer_free(&queues[i].pieces);
        catalogue_free(&catalogue);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(ranges_cover_everything_once),
        cmocka_unit_test(random_steals_scan_everything_once),
        cmocka_unit_test(a_hundred_terabytes_are_shared_evenly),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

#include "output/groups.h"

#include "output/series.h"

#include <stdlib.h>

enum { GROUP_FIELDS = FIELD_MISMATCHES | FIELD_COUNT };

/* Rank 0 asks for each message, so that no sender runs ahead of its disk. An empty one is the last.
 */
static void send_series(const struct world *world, const struct spool *spool, struct error *error) {
    struct spool_reader reader = {.rest = {spool, 0, spool_length(spool)}};
    struct buffer request = {0};
    do {
        reader.ready.length = 0;
        (void)world_exchange(world, MPI_PROC_NULL, (struct slice){0}, 0, &request);
        if (reader.rest.length != 0 && !spool_reader_more(&reader, error))
            reader.ready.length = 0;
        (void)world_exchange(world, 0, reader.ready, MPI_PROC_NULL, NULL);
    } while (reader.ready.length != 0);
    buffer_free(&reader.store);
    buffer_free(&request);
}

static void receive_series(const struct world *world, struct spool *spool, struct error *error) {
    struct buffer message = {0};
    for (int rank = 1; rank < world->size; rank++) {
        while (world_exchange(world, rank, (struct slice){0}, rank, &message) != 0) {
            if (error->status != STATUS_OK || !buffer_check(&message, error))
                continue;
            buffer_append(&spool->pending, message.data, message.length);
            (void)!spool_settle(spool, error);
        }
    }
    buffer_free(&message);
}

/* One for each series, in their order. */
struct link {
    uint64_t identity[2];
    uint64_t offset;
    uint64_t next : 63; /* a later series of the same group; 0: none */
    uint64_t follows : 1;
};

static void list_series(const struct spool *spool, struct buffer *links, struct error *error) {
    struct spool_reader reader = {.rest = {spool, 0, spool_length(spool)}};
    struct series series;
    for (uint64_t left;
         (left = spool_reader_left(&reader)) != 0 && series_read(&reader, &series, error);) {
        struct link link = {
            {series.identity[0], series.identity[1]}, spool_length(spool) - left, 0, false};
        BUFFER_PUSH(links, link);
    }
    buffer_free(&reader.store);
    (void)buffer_check(links, error);
}

/* By a hash table of each group's latest series, plus one. */
static bool chain_groups(struct link *links, size_t count, struct error *error) {
    const size_t slot_count = count + count / 2 + 1;
    uint64_t *slots = calloc(slot_count, sizeof *slots);
    if (!slots)
        return fail_memory(error);
    for (size_t i = 0; i < count; i++) {
        size_t at = links[i].identity[0] % slot_count;
        while (slots[at] != 0 && memcmp(links[slots[at] - 1].identity, links[i].identity,
                                        sizeof links->identity) != 0)
            at = (at + 1) % slot_count;
        links[i].follows = slots[at] != 0;
        if (slots[at] != 0)
            links[slots[at] - 1].next = i & INT64_MAX;
        slots[at] = i + 1;
    }
    free(slots);
    return true;
}

static void add_series(struct cell_table *table, struct series series) {
    for (struct cell_count counted; series.counts.length != 0; cell_table_add(table, counted))
        slice_take(&series.counts, &counted, sizeof counted);
}

static void write_group(struct cell_table *table, struct origin origin, struct row_writer *writer) {
    rows_write_file(writer, origin.file);
    rows_write_record(writer, origin.record, origin.kind);
    for (struct slice counts = cell_table_take(table); counts.length != 0;) {
        struct cell_count counted;
        slice_take(&counts, &counted, sizeof counted);
        const struct row row = cell_table_row(table, counted);
        rows_write_hit(writer, row.needle, 0);
        rows_write_fields(writer, &row, false);
    }
}

static void add_up(const struct spool *all, const struct buffer *listed, struct cell_table *table,
                   struct spool *rows, struct error *error) {
    const struct link *links = BUFFER_ITEMS(listed, struct link);
    const size_t count = BUFFER_COUNT(listed, struct link);
    struct row_writer writer = {rows, GROUP_FIELDS, 0};
    struct spool_reader in_order = {.rest = {all, 0, spool_length(all)}}, later = {0};
    struct series first, next;
    for (size_t i = 0;
         i < count && error->status == STATUS_OK && series_read(&in_order, &first, error); i++) {
        if (links[i].follows)
            continue;
        add_series(table, first);
        for (size_t at = links[i].next; at != 0; at = links[at].next) {
            const uint64_t end = at + 1 < count ? links[at + 1].offset : spool_length(all);
            later.rest = (struct extent){all, links[at].offset, end - links[at].offset};
            if (!series_read(&later, &next, error))
                break;
            add_series(table, next);
        }
        write_group(table, first.origin, &writer);
        if (buffer_check(&table->used, error))
            (void)!spool_settle(rows, error);
    }
    buffer_free(&in_order.store);
    buffer_free(&later.store);
}

static void merge_series(const struct world *world, struct spool *all, struct cell_table *table,
                         struct groups *groups, struct error *error) {
    struct buffer links = {0};
    receive_series(world, all, error);
    if (error->status == STATUS_OK)
        list_series(all, &links, error);
    if (error->status == STATUS_OK &&
        chain_groups(BUFFER_ITEMS(&links, struct link), BUFFER_COUNT(&links, struct link), error))
        add_up(all, &links, table, &groups->spool, error);
    buffer_free(&links);
    extents_add(&groups->extents, (struct extent){&groups->spool, 0, spool_length(&groups->spool)});
    (void)buffer_check(&groups->extents, error);
}

bool groups_count(struct run *run, uint64_t *quotas, struct groups *groups, struct error *error) {
    const struct world *world = run->world;
    struct row_reader reader = run_rows(run, quotas);
    struct cell_table table;
    struct spool series;
    workspace_scratch_spool(&run->workspace, &groups->spool);
    workspace_scratch_spool(&run->workspace, &series);
    if (cell_table_init(&table, &run->tables.needles, &run->job->result.count_by, error))
        run->metrics.hits += series_write_all(&reader, &table, &series, error);
    bool ok = world_agree(world, error);
    if (ok && world->rank == 0)
        merge_series(world, &series, &table, groups, error);
    else if (ok)
        send_series(world, &series, error);
    cell_table_free(&table);
    spool_close(&series);
    return ok && world_agree(world, error);
}

bool groups_of_patterns(struct run *run, const uint64_t *counts, struct groups *groups,
                        struct error *error) {
    const struct needles *needles = &run->tables.needles;
    struct row_writer writer = {&groups->spool, GROUP_FIELDS, 0};
    workspace_scratch_spool(&run->workspace, &groups->spool);
    for (uint32_t i = 0; run->world->rank == 0 && i < needles->count; i++) {
        const uint32_t pattern = needles->items[i].pattern;
        if (i != 0 && pattern == needles->items[i - 1].pattern)
            continue;
        rows_write_hit(&writer, i, 0);
        rows_write_fields(&writer, &(struct row){.count = counts[pattern]}, false);
        if (!spool_settle(&groups->spool, error))
            break;
    }
    extents_add(&groups->extents, (struct extent){&groups->spool, 0, spool_length(&groups->spool)});
    (void)buffer_check(&groups->extents, error);
    return world_agree(run->world, error);
}

struct row_reader groups_rows(const struct run *run, const struct groups *groups) {
    return (struct row_reader){
        .extents = &groups->extents, .needles = &run->tables.needles, .fields = GROUP_FIELDS};
}

void groups_free(struct groups *groups) {
    spool_close(&groups->spool);
    buffer_free(&groups->extents);
}

#include "output/groups.h"

#include "output/partial_counts.h"

#include <stdlib.h>

enum { GROUP_FIELDS = FIELD_MISMATCHES | FIELD_COUNT };

/* Rank 0 asks for each message, so that no sender runs ahead of its disk. The last is empty. */
static void send_partials(const struct world *world, const struct spool *spool,
                          struct error *error) {
    struct spool_reader reader = {.rest = {spool, 0, spool_length(spool)}};
    struct buffer request = {0};
    do {
        reader.ready.length = 0;
        (void)world_exchange(world, MPI_PROC_NULL, (struct slice){0}, 0, &request);
        if (reader.rest.length != 0 && !spool_reader_more(&reader, error))
            reader.ready.length = 0;
        (void)world_exchange(world, 0, reader.ready, MPI_PROC_NULL, NULL);
    } while (reader.ready.length != 0);
    BUFFERS_FREE(&reader.store, &request);
}

static void receive_partials(const struct world *world, struct spool *spool, struct error *error) {
    struct buffer message = {0};
    for (int rank = 1; rank < world->size; rank++) {
        while (world_exchange(world, rank, (struct slice){0}, rank, &message) != 0) {
            if (error->status != STATUS_OK || !buffer_check(&message, error))
                continue;
            buffer_append(&spool->pending, message.data, message.length);
            (void)!spool_spill(spool, error);
        }
    }
    buffer_free(&message);
}

/* There is one link for each partial count, in their order. The links of a group form a list. */
struct link {
    uint64_t origin_hash[2];
    uint64_t offset;      /* of the partial count in the spool */
    uint64_t next : 63;   /* the next link of the same group; 0: none */
    uint64_t follows : 1; /* it is not the first of its group */
};

static bool list_partials(const struct spool *spool, struct buffer *links, struct error *error) {
    struct spool_reader reader = {.rest = {spool, 0, spool_length(spool)}};
    struct partial_counts partial;
    for (uint64_t left; (left = spool_reader_left(&reader)) != 0 &&
                        partial_counts_read(&reader, &partial, error);) {
        struct link link = {
            {partial.origin_hash[0], partial.origin_hash[1]}, spool_length(spool) - left, 0, false};
        BUFFER_PUSH(links, link);
    }
    buffer_free(&reader.store);
    return error->status == STATUS_OK && buffer_check(links, error);
}

/* Joins the links of each group. A hash table holds the index of its latest link, plus one. */
static bool chain_groups(struct link *links, size_t count, struct error *error) {
    const size_t slot_count = count + count / 2 + 1;
    uint64_t *slots = calloc(slot_count, sizeof *slots);
    if (!slots)
        return fail_memory(error);
    for (size_t i = 0; i < count; i++) {
        size_t at = links[i].origin_hash[0] % slot_count;
        while (slots[at] != 0 && memcmp(links[slots[at] - 1].origin_hash, links[i].origin_hash,
                                        sizeof links->origin_hash) != 0)
            at = (at + 1) % slot_count;
        links[i].follows = slots[at] != 0;
        if (slots[at] != 0)
            links[slots[at] - 1].next = i & INT64_MAX;
        slots[at] = i + 1;
    }
    free(slots);
    return true;
}

static void add_partial(struct histogram *table, struct partial_counts partial) {
    for (struct bin_count counted; partial.counts.length != 0; histogram_add(table, counted))
        slice_take(&partial.counts, &counted, sizeof counted);
}

static void write_group(struct histogram *table, struct origin origin, struct row_writer *writer) {
    rows_write_corpus(writer, origin.corpus);
    rows_write_file(writer, origin.file);
    rows_write_record(writer, origin.record, origin.kind);
    for (struct slice counts = histogram_take(table); counts.length != 0;) {
        struct bin_count counted;
        slice_take(&counts, &counted, sizeof counted);
        const struct row row = histogram_row(table, counted);
        rows_write(writer, &row, true);
    }
}

static void add_up(const struct spool *all, const struct buffer *listed, struct histogram *table,
                   struct spool *rows, struct error *error) {
    const struct link *links = BUFFER_ITEMS(listed, struct link);
    const size_t count = BUFFER_COUNT(listed, struct link);
    struct row_writer writer = {rows, .fields = GROUP_FIELDS};
    struct spool_reader in_order = {.rest = {all, 0, spool_length(all)}}, later = {0};
    struct partial_counts first, next;
    for (size_t i = 0;
         i < count && error->status == STATUS_OK && partial_counts_read(&in_order, &first, error);
         i++) {
        if (links[i].follows)
            continue;
        add_partial(table, first);
        for (size_t at = links[i].next; at != 0; at = links[at].next) {
            const uint64_t end = at + 1 < count ? links[at + 1].offset : spool_length(all);
            later.rest = (struct extent){all, links[at].offset, end - links[at].offset};
            if (!partial_counts_read(&later, &next, error))
                break;
            add_partial(table, next);
        }
        write_group(table, first.origin, &writer);
        if (buffer_check(&table->used, error))
            (void)!spool_spill(rows, error);
    }
    BUFFERS_FREE(&in_order.store, &later.store);
}

static void merge_partials(const struct world *world, struct spool *all, struct histogram *table,
                           struct spool *rows, struct error *error) {
    struct buffer links = {0};
    receive_partials(world, all, error);
    if (error->status == STATUS_OK && list_partials(all, &links, error) &&
        chain_groups(BUFFER_ITEMS(&links, struct link), BUFFER_COUNT(&links, struct link), error))
        add_up(all, &links, table, rows, error);
    buffer_free(&links);
}

bool count_by_group(const struct found *found, struct selector *hits, struct spool *rows,
                    struct error *error) {
    const struct world *world = found->world;
    struct histogram table;
    struct spool partials;
    workspace_scratch_spool(found->workspace, &partials);
    if (histogram_init(&table, found->needles, &found->job->result.count_by, error))
        found->metrics->hits += partial_counts_write(hits, &table, &partials, error);
    bool ok = world_agree(world, error);
    if (ok && world->rank == 0)
        merge_partials(world, &partials, &table, rows, error);
    else if (ok)
        send_partials(world, &partials, error);
    histogram_free(&table);
    spool_close(&partials);
    return ok && world_agree(world, error);
}

bool count_by_pattern(const struct found *found, uint64_t *counts, struct spool *rows,
                      struct error *error) {
    const struct needles *needles = found->needles;
    struct row_writer writer = {rows, .fields = GROUP_FIELDS};
    for (size_t i = 0; i < needles->pattern_count; i++)
        found->metrics->hits += counts[i];
    world_reduce(found->world, MPI_SUM, counts, needles->pattern_count);
    for (uint32_t i = 0; found->world->rank == 0 && i < needles->count; i++) {
        const uint32_t pattern = needles->items[i].pattern;
        if (i != 0 && pattern == needles->items[i - 1].pattern)
            continue;
        rows_write(&writer, &(struct row){.needle = i, .count = counts[pattern]}, true);
        if (!spool_spill(rows, error))
            break;
    }
    return world_agree(found->world, error);
}

#include "output/partial_counts.h"

#include <stdlib.h>
#include <xxhash.h>

static uint64_t bins_per_needle(const struct histogram *table) {
    return columns_have(table->columns, COLUMN_MISMATCHES)
               ? table->needles->rules.mismatches + UINT64_C(1)
               : 1;
}

/* A pattern's needles lie together. Where any has the plus strand, the first of all does. */
static void choose_representatives(struct histogram *table) {
    const struct needles *needles = table->needles;
    const bool by_pattern = columns_have(table->columns, COLUMN_PATTERN);
    const bool by_strand = columns_have(table->columns, COLUMN_STRAND);
    uint32_t firsts[2] = {UINT32_MAX, UINT32_MAX};
    for (uint32_t i = 0; i < needles->count; i++) {
        if (by_pattern && i != 0 && needles->items[i].pattern != needles->items[i - 1].pattern)
            firsts[0] = firsts[1] = UINT32_MAX;
        uint32_t *first = &firsts[by_strand && needles->items[i].minus];
        table->representatives[i] = *first = (uint32_t)min_u64(*first, i);
    }
}

bool histogram_init(struct histogram *table, const struct needles *needles,
                    const struct buffer *columns, struct error *error) {
    *table = (struct histogram){.needles = needles, .columns = columns};
    table->representatives = calloc(needles->count, sizeof *table->representatives);
    table->counts = calloc(needles->count * bins_per_needle(table), sizeof *table->counts);
    if (!table->representatives || !table->counts)
        return fail_memory(error);
    choose_representatives(table);
    return true;
}

void histogram_add(struct histogram *table, struct bin_count added) {
    if (table->counts[added.bin] == 0)
        BUFFER_PUSH(&table->used, added);
    table->counts[added.bin] += added.count;
}

static int by_bin(const void *left, const void *right) {
    const struct bin_count *first = left, *second = right;
    return (first->bin > second->bin) - (first->bin < second->bin);
}

struct slice histogram_take(struct histogram *table) {
    const struct slice taken = buffer_slice(&table->used);
    struct bin_count *used = BUFFER_ITEMS(&table->used, struct bin_count);
    const size_t count = BUFFER_COUNT(&table->used, struct bin_count);
    if (count > 1)
        qsort(used, count, sizeof *used, by_bin);
    for (size_t i = 0; i < count; i++) {
        used[i].count = table->counts[used[i].bin];
        table->counts[used[i].bin] = 0;
    }
    table->used.length = 0;
    return taken;
}

struct row histogram_row(const struct histogram *table, struct bin_count counted) {
    const uint64_t bins = bins_per_needle(table);
    return (struct row){.needle = (uint32_t)(counted.bin / bins),
                        .mismatches = (uint32_t)(counted.bin % bins),
                        .count = counted.count};
}

void histogram_free(struct histogram *table) {
    free(table->representatives);
    free(table->counts);
    buffer_free(&table->used);
}

/* Encodes the origin, as far as the columns show it. */
static void encode_origin(const struct buffer *columns, struct origin origin,
                          struct buffer *encoded) {
    const bool by_record = columns_have(columns, COLUMN_RECORD);
    const uint32_t kind = by_record ? origin.kind & RECORD_HAS_NAME : 0;
    encoded->length = 0;
    BUFFER_PUSH(encoded, kind);
    buffer_append_counted(
        encoded, slice_before(origin.file, columns_have(columns, COLUMN_FILE) ? SIZE_MAX : 0));
    buffer_append_counted(encoded, slice_before(origin.record, by_record ? SIZE_MAX : 0));
    buffer_append_counted(encoded, origin.corpus);
}

static bool end_partial(struct histogram *table, struct slice origin, struct spool *spool,
                        struct error *error) {
    const struct slice counts = histogram_take(table);
    const uint64_t length = origin.length + counts.length;
    if (counts.length != 0) {
        BUFFER_PUSH(&spool->pending, length);
        buffer_append(&spool->pending, origin.data, origin.length);
        buffer_append(&spool->pending, counts.data, counts.length);
    }
    return buffer_check(&table->used, error) && spool_spill(spool, error);
}

uint64_t partial_counts_write(struct selector *reader, struct histogram *table, struct spool *spool,
                              struct error *error) {
    const uint64_t bins = bins_per_needle(table);
    const bool by_origin = columns_have(table->columns, COLUMN_CORPUS) ||
                           columns_have(table->columns, COLUMN_FILE) ||
                           columns_have(table->columns, COLUMN_RECORD);
    struct buffer origin = {0}, next = {0};
    struct batch batch;
    uint64_t rows = 0;
    while (selector_read(reader, &batch, error) && batch.kind != BATCH_END) {
        if (batch.kind != BATCH_ROWS)
            continue;
        if (by_origin || rows == 0)
            encode_origin(table->columns, batch.origin, &next);
        if (!slice_equal(buffer_slice(&next), buffer_slice(&origin))) {
            if (!end_partial(table, buffer_slice(&origin), spool, error))
                break;
            buffer_assign(&origin, buffer_slice(&next));
        }
        for (const struct row *row = batch.rows; row < batch.rows + batch.count; row++)
            histogram_add(table, (struct bin_count){table->representatives[row->needle] * bins +
                                                        min_u64(row->mismatches, bins - 1),
                                                    1});
        rows += batch.count;
    }
    if (buffer_check(&origin, error) && buffer_check(&next, error))
        (void)end_partial(table, buffer_slice(&origin), spool, error);
    BUFFERS_FREE(&origin, &next);
    selector_free(reader);
    return rows;
}

bool partial_counts_read(struct spool_reader *reader, struct partial_counts *partial,
                         struct error *error) {
    struct slice entry;
    if (!spool_reader_take_counted(reader, &entry, error))
        return false;
    partial->counts = entry;
    slice_take(&partial->counts, &partial->origin.kind, sizeof partial->origin.kind);
    partial->origin.file = slice_take_counted(&partial->counts);
    partial->origin.record = slice_take_counted(&partial->counts);
    partial->origin.corpus = slice_take_counted(&partial->counts);
    const XXH128_hash_t hash = XXH3_128bits(entry.data, entry.length - partial->counts.length);
    partial->origin_hash[0] = hash.low64;
    partial->origin_hash[1] = hash.high64;
    return true;
}

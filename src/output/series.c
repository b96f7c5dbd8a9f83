#include "output/series.h"

#include <stdlib.h>
#include <xxhash.h>

static uint64_t cells_of_needle(const struct cell_table *table) {
    return column_list_has(table->columns, COLUMN_MISMATCHES)
               ? table->needles->rules.mismatches + UINT64_C(1)
               : 1;
}

/* A pattern's needles lie together. Where any has the plus strand, the first of all does. */
static void choose_stand_ins(struct cell_table *table) {
    const struct needles *needles = table->needles;
    const bool by_pattern = column_list_has(table->columns, COLUMN_PATTERN);
    const bool by_strand = column_list_has(table->columns, COLUMN_STRAND);
    uint32_t firsts[2] = {UINT32_MAX, UINT32_MAX};
    for (uint32_t i = 0; i < needles->count; i++) {
        if (by_pattern && i != 0 && needles->items[i].pattern != needles->items[i - 1].pattern)
            firsts[0] = firsts[1] = UINT32_MAX;
        uint32_t *first = &firsts[by_strand && needles->items[i].minus];
        table->stand_ins[i] = *first = (uint32_t)min_u64(*first, i);
    }
}

bool cell_table_init(struct cell_table *table, const struct needles *needles,
                     const struct column_list *columns, struct error *error) {
    *table = (struct cell_table){.needles = needles, .columns = columns};
    table->stand_ins = calloc(needles->count, sizeof *table->stand_ins);
    table->counts = calloc(needles->count * cells_of_needle(table), sizeof *table->counts);
    if (!table->stand_ins || !table->counts)
        return fail_memory(error);
    choose_stand_ins(table);
    return true;
}

void cell_table_add(struct cell_table *table, struct cell_count added) {
    if (table->counts[added.cell] == 0)
        BUFFER_PUSH(&table->used, added);
    table->counts[added.cell] += added.count;
}

static int by_cell(const void *left, const void *right) {
    const struct cell_count *first = left, *second = right;
    return (first->cell > second->cell) - (first->cell < second->cell);
}

struct slice cell_table_take(struct cell_table *table) {
    const struct slice taken = buffer_slice(&table->used);
    struct cell_count *used = BUFFER_ITEMS(&table->used, struct cell_count);
    const size_t count = BUFFER_COUNT(&table->used, struct cell_count);
    if (count > 1)
        qsort(used, count, sizeof *used, by_cell);
    for (size_t i = 0; i < count; i++) {
        used[i].count = table->counts[used[i].cell];
        table->counts[used[i].cell] = 0;
    }
    table->used.length = 0;
    return taken;
}

struct row cell_table_row(const struct cell_table *table, struct cell_count counted) {
    const uint64_t cells = cells_of_needle(table);
    return (struct row){.needle = (uint32_t)(counted.cell / cells),
                        .mismatches = (uint32_t)(counted.cell % cells),
                        .count = counted.count};
}

void cell_table_free(struct cell_table *table) {
    free(table->stand_ins);
    free(table->counts);
    buffer_free(&table->used);
}

/* What the chosen columns show of an origin. */
static void encode_origin(const struct column_list *columns, struct origin origin,
                          struct buffer *encoded) {
    const bool by_record = column_list_has(columns, COLUMN_RECORD);
    const uint32_t kind = by_record ? origin.kind & RECORD_HAS_NAME : 0;
    encoded->length = 0;
    BUFFER_PUSH(encoded, kind);
    buffer_append_counted(
        encoded, slice_before(origin.file, column_list_has(columns, COLUMN_FILE) ? SIZE_MAX : 0));
    buffer_append_counted(encoded, slice_before(origin.record, by_record ? SIZE_MAX : 0));
}

static bool end_series(struct cell_table *table, struct slice origin, struct spool *spool,
                       struct error *error) {
    const struct slice counts = cell_table_take(table);
    const uint64_t length = origin.length + counts.length;
    if (counts.length != 0) {
        BUFFER_PUSH(&spool->pending, length);
        buffer_append(&spool->pending, origin.data, origin.length);
        buffer_append(&spool->pending, counts.data, counts.length);
    }
    return buffer_check(&table->used, error) && spool_settle(spool, error);
}

uint64_t series_write_all(struct row_reader *reader, struct cell_table *table, struct spool *spool,
                          struct error *error) {
    const uint64_t cells = cells_of_needle(table);
    const bool by_origin = column_list_has(table->columns, COLUMN_FILE) ||
                           column_list_has(table->columns, COLUMN_RECORD);
    struct buffer origin = {0}, next = {0};
    struct batch batch;
    uint64_t rows = 0;
    while (rows_read(reader, &batch, error) && batch.kind != BATCH_END) {
        if (batch.kind != BATCH_ROWS)
            continue;
        if (by_origin || rows == 0)
            encode_origin(table->columns, batch.origin, &next);
        if (!slice_equal(buffer_slice(&next), buffer_slice(&origin))) {
            if (!end_series(table, buffer_slice(&origin), spool, error))
                break;
            buffer_assign(&origin, buffer_slice(&next));
        }
        for (const struct row *row = batch.rows; row < batch.rows + batch.count; row++)
            cell_table_add(table, (struct cell_count){table->stand_ins[row->needle] * cells +
                                                          min_u64(row->mismatches, cells - 1),
                                                      1});
        rows += batch.count;
    }
    if (buffer_check(&origin, error) && buffer_check(&next, error))
        (void)end_series(table, buffer_slice(&origin), spool, error);
    buffer_free(&origin);
    buffer_free(&next);
    row_reader_free(reader);
    return rows;
}

bool series_read(struct spool_reader *reader, struct series *series, struct error *error) {
    struct slice entry;
    if (!spool_reader_take_counted(reader, &entry, error))
        return false;
    series->counts = entry;
    slice_take(&series->counts, &series->origin.kind, sizeof series->origin.kind);
    series->origin.file = slice_take_counted(&series->counts);
    series->origin.record = slice_take_counted(&series->counts);
    const XXH128_hash_t hash = XXH3_128bits(entry.data, entry.length - series->counts.length);
    series->identity[0] = hash.low64;
    series->identity[1] = hash.high64;
    return true;
}

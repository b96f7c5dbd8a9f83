#include "result/select/selector.h"

static void apply_record_rules(struct selector *selector, struct batch *batch) {
    size_t kept = 0;
    for (size_t i = 0; i < batch->count; i++)
        if (select_in_record(selector->rules, selector->reader.needles, &selector->best,
                             &batch->rows[i]))
            batch->rows[kept++] = batch->rows[i];
    batch->count = kept;
    if (selector->best.any) {
        buffer_assign(&selector->best_corpus, batch->origin.corpus);
        buffer_assign(&selector->best_file, batch->origin.file);
        buffer_assign(&selector->best_record, batch->origin.record);
        selector->best_kind = batch->origin.kind;
    }
}

/* Under --best a record's row is known only at the record's end. So a batch that ends a record with
 * a best hit is replaced by that row, and is itself delivered by the next call. */
static void deliver_best_row(struct selector *selector, struct batch *batch) {
    const bool ends_record = batch->kind == BATCH_RECORD || batch->kind == BATCH_RECORD_START ||
                             batch->kind == BATCH_END;
    const struct row *row = ends_record ? best_hit_end_read(&selector->best) : NULL;
    if (!row)
        return;
    selector->has_delayed_batch = true;
    selector->delayed_kind = batch->kind;
    batch->kind = BATCH_ROWS;
    batch->origin =
        (struct origin){buffer_slice(&selector->best_file), buffer_slice(&selector->best_record),
                        selector->best_kind, buffer_slice(&selector->best_corpus)};
    batch->count = 1;
    batch->rows[0] = *row;
}

static void apply_max_hits(struct selector *selector, struct batch *batch) {
    const struct needle *needles = selector->reader.needles->items;
    size_t kept = 0;
    for (size_t i = 0; i < batch->count; i++)
        if (max_hits_admit(selector->rules->max_hits,
                           &selector->seen[needles[batch->rows[i].needle].pattern]))
            batch->rows[kept++] = batch->rows[i];
    batch->count = kept;
}

/* The batch may be left without a row. */
static bool read_and_select(struct selector *selector, struct batch *batch, struct error *error) {
    if (selector->has_delayed_batch) {
        selector->has_delayed_batch = false;
        batch->kind = selector->delayed_kind;
        batch->origin = rows_origin(&selector->reader);
        return true;
    }
    if (!rows_read(&selector->reader, batch, error))
        return false;
    for (size_t kind = 0; batch->kind == BATCH_READ_COUNTS && kind < READ_COUNTS; kind++)
        selector->best.reads[kind] += batch->reads[kind];
    if (batch->kind != BATCH_ROWS)
        deliver_best_row(selector, batch);
    else if (!selector->reader.passed_record_rules)
        apply_record_rules(selector, batch);
    if (batch->kind == BATCH_ROWS && selector->seen)
        apply_max_hits(selector, batch);
    return true;
}

bool selector_read(struct selector *selector, struct batch *batch, struct error *error) {
    do {
        if (!read_and_select(selector, batch, error))
            return false;
    } while (batch->kind == BATCH_ROWS && batch->count == 0);
    return buffer_check(&selector->best.bytes, error) &&
           buffer_check(&selector->best_corpus, error) &&
           buffer_check(&selector->best_file, error) && buffer_check(&selector->best_record, error);
}

bool selector_count(struct selector *selector, uint64_t *counts, struct error *error) {
    const struct needles *needles = selector->reader.needles;
    struct batch batch = {0};
    while (selector_read(selector, &batch, error) && batch.kind != BATCH_END) {
        if (batch.kind == BATCH_COUNT && batch.pattern < needles->pattern_count)
            counts[batch.pattern] += batch.count;
        for (size_t i = 0; batch.kind == BATCH_ROWS && i < batch.count; i++)
            counts[needles->items[batch.rows[i].needle].pattern]++;
    }
    selector_free(selector);
    return error->status == STATUS_OK;
}

void selector_free(struct selector *selector) {
    row_reader_free(&selector->reader);
    BUFFERS_FREE(&selector->best.bytes, &selector->best_corpus, &selector->best_file,
                 &selector->best_record);
}

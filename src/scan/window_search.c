#include "scan/window_search.h"

void window_search_set_record(struct window_search *search, size_t index) {
    const struct window *window = search->window;
    const struct window_record *record = window_record(window, index);
    search->record = index;
    search->record_start = record->start;
    search->record_end = window_record_end(window, index);
    size_t lookahead = index + 1 == window_record_count(window) ? window->lookahead_length : 0;
    search->context.text = (struct slice){window->symbols + record->start,
                                          search->record_end - record->start + lookahead};
    search->context.position = index == 0 ? window->dropped : 0;
    search->context.has_lines = record->kind & RECORD_HAS_LINES;
}

void window_search_advance(struct window_search *search, size_t index) {
    window_search_end_record(search);
    for (size_t passed = search->record + 1; passed <= index && search->file_written; passed++)
        search->file_written = !window_record(search->window, passed)->opens_file;
    window_search_set_record(search, index);
    search->context.counted = search->context.lines = 0;
    search->record_written = false;
}

/* A record's name enters the spool only with its first row, since most reads have none. If the
 * result does not tell a file's records apart, the first name stands for all. */
void window_search_write_origin(struct window_search *search) {
    struct origin origin = window_origin(search->window, search->record);
    if (!search->file_written)
        rows_write_file(&search->rows, origin.file);
    if (!search->file_written || !(search->setup->merges_records && search->setup->filters_early))
        rows_write_record(&search->rows, origin.record, origin.kind);
    search->file_written = search->record_written = true;
}

static void keep_row(struct window_search *search, struct row_context *context, struct row *row,
                     bool passed_record_rules) {
    const struct search_setup *setup = search->setup;
    if (setup->sink) {
        setup->sink->take_row(setup->sink, search->record, row);
    } else if (!passed_record_rules || early_filter_count(&search->filter, row->needle)) {
        if (!search->record_written)
            window_search_write_origin(search);
        row_complete(setup, context, row, &search->site);
        rows_write(&search->rows, row, passed_record_rules);
    }
}

void window_search_end_record(struct window_search *search) {
    struct row *row = search->filter.best.any ? best_hit_end_read(&search->filter.best) : NULL;
    if (row)
        keep_row(search, &search->context, row, true);
}

static bool is_continued(const struct window_search *search) {
    return search->record == 0 && search->window->continued;
}

/* Takes the hit that starts at `index` in the context. Only the first `length` symbols of the
 * context's text are the record's own; the rest is lookahead. */
static void take_hit(struct window_search *search, struct row_context *context, size_t length,
                     size_t index, struct hit hit) {
    const struct search_setup *setup = search->setup;
    if (!accept_hit(&setup->condition, setup->needles, slice_before(context->text, length), index,
                    &hit))
        return;
    struct row row = row_of_hit(context, index, &hit);
    if (!search_setup_selects_early(setup, is_continued(search)))
        keep_row(search, context, &row, false);
    else if (select_in_record(&setup->select, setup->needles, &search->filter.best, &row))
        keep_row(search, context, &row, true);
}

/* This is the fast path for dense hits, if rows have no fields and neither --starts nor --best
 * applies. It takes up to a batch of the current record's hits, and returns the next hit. */
static const struct hit *take_plain_hits(struct window_search *search, const struct hit *hit,
                                         const struct hit *end) {
    const struct hit_condition condition = search->setup->condition;
    const struct needles *needles = search->setup->needles;
    const bool counting = search->filter.counts != NULL;
    const struct slice text = {search->context.text.data,
                               search->record_end - search->record_start};
    const size_t record_at = search->record_start - search->searched_at;
    struct plain_row rows[ROWS_IN_BATCH];
    size_t kept = 0;
    end = hit + min_u64((size_t)(end - hit), ROWS_IN_BATCH);
    for (; hit < end && hit->start - record_at < text.length; hit++) {
        if (accept_hit(&condition, needles, text, hit->start - record_at, hit) &&
            (!counting || early_filter_count(&search->filter, hit->needle)))
            rows[kept++] = (struct plain_row){hit->start, hit->needle};
    }
    if (kept != 0 && !search->record_written)
        window_search_write_origin(search);
    if (kept != 0)
        rows_write_plain(&search->rows, search->context.position - record_at, rows, kept);
    return hit;
}

static bool take_hits(void *context, const struct hit *hits, size_t count) {
    struct window_search *search = context;
    const struct search_setup *setup = search->setup;
    const bool plain = setup->filters_early && !has_record_rules(&setup->select) &&
                       (setup->fields == 0 || setup->count_only);
    for (const struct hit *hit = hits, *end = hits + count; hit < end;) {
        const size_t start = search->searched_at + hit->start;
        if (start >= search->record_end) {
            size_t later = search->record + 1;
            while (window_record_end(search->window, later) <= start)
                later++;
            window_search_advance(search, later);
        }
        if (plain)
            hit = take_plain_hits(search, hit, end);
        else
            take_hit(search, &search->context, search->record_end - search->record_start,
                     start - search->record_start, *hit++);
        if (!spool_spill(search->rows.spool, search->error))
            return false;
    }
    return true;
}

static bool take_wrapping_hits(void *context, const struct hit *hits, size_t count) {
    struct window_search *search = context;
    const struct circle *circle = &search->circle;
    const uint64_t symbols = search->context.position + search->context.text.length;
    struct row_context joined = {
        .text = buffer_slice(&circle->joined),
        .position = symbols - (circle->joined.length - circle->first_symbols.length)};
    for (size_t i = 0; i < count; i++)
        if (circle_fits_hit(symbols, hits[i].length))
            take_hit(search, &joined, joined.text.length, hits[i].start, hits[i]);
    return spool_spill(search->rows.spool, search->error);
}

/* Searches the last starts of a circular record that has ended. If the record began in an earlier
 * piece, this only keeps what the stitch needs to do so. */
static bool close_circle(struct window_search *search) {
    struct circle *circle = &search->circle;
    struct row_context *context = &search->context;
    const struct slice tail = slice_last(context->text, search->setup->right_context);
    if (is_continued(search)) {
        row_context_count_lines(search->setup, context, context->text.length);
        circle->end =
            (struct circle_end){true, context->position + context->text.length, context->lines,
                                spool_length(search->rows.spool) - search->rows_offset};
        buffer_assign(&circle->last_symbols, tail);
        return buffer_check(&circle->last_symbols, search->error);
    }
    buffer_assign(&circle->joined, tail);
    buffer_append(&circle->joined, circle->first_symbols.data, circle->first_symbols.length);
    return buffer_check(&circle->joined, search->error) &&
           matcher_search(search->setup->matcher,
                          (struct search){buffer_slice(&circle->joined), 0, tail.length},
                          (struct hit_consumer){take_wrapping_hits, search}, search->error);
}

static bool search_each_record(struct window_search *search, size_t from, size_t to,
                               bool last_has_ended) {
    const struct search_setup *setup = search->setup;
    const bool circular = setup->needles->rules.circular;
    for (;; window_search_advance(search, search->record + 1)) {
        const bool is_last = search->record + 1 == window_record_count(search->window);
        const bool closes = circular && (!is_last || last_has_ended);
        const size_t start = search->searched_at = search->record_start;
        const struct slice text = {search->window->symbols + start, search->record_end - start};
        if (circular && search->context.position == 0)
            buffer_assign(&search->circle.first_symbols, slice_before(text, setup->overlap));
        const struct search starts = {text, minus_u64(from, start),
                                      closes ? minus_u64(text.length, setup->right_context)
                                             : minus_u64(to, start)};
        if (!buffer_check(&search->circle.first_symbols, search->error) ||
            !matcher_search(setup->matcher, starts, (struct hit_consumer){take_hits, search},
                            search->error) ||
            (closes && !close_circle(search)))
            return false;
        if (is_last)
            return true;
    }
}

/* Usually one search covers all records, and hits across their ends are dropped. But at a record's
 * end a hit must stop under --min-prefix, a shape must end under --ioc, and a hit must wrap under
 * --circular, so then each is searched alone. */
bool window_search_run(struct window_search *search, size_t from, size_t to, bool last_has_ended) {
    const struct search_setup *setup = search->setup;
    const struct window *window = search->window;
    const struct hit_consumer consumer = {take_hits, search};
    if (window->continued)
        from = max_u64(
            from, min_u64(minus_u64(setup->left_context, window->dropped), search->record_end));
    const struct rules *rules = &setup->needles->rules;
    if (rules->min_prefix != 0 || rules_use_shapes(rules) || rules->circular)
        return search_each_record(search, from, to, last_has_ended);
    if (setup->filters_early && setup->select.starts.to != 0)
        return narrow_search_run(&search->narrow, setup, window, from, to, consumer, search->error);
    return matcher_search(setup->matcher,
                          (struct search){{window->symbols, window->length}, from, to}, consumer,
                          search->error);
}

void window_search_free(struct window_search *search) {
    BUFFERS_FREE(&search->circle.last_symbols, &search->circle.first_symbols,
                 &search->circle.joined, &search->narrow.text, &search->narrow.parts,
                 &search->site);
    early_filter_free(&search->filter);
}

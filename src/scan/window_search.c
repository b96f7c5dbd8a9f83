#include "scan/window_search.h"

void scanner_look_at_record(struct scanner *scanner, size_t index) {
    const struct window *window = &scanner->window;
    const struct window_record *record = window_record(window, index);
    scanner->record = index;
    scanner->record_start = record->start;
    scanner->record_end = window_record_end(window, index);
    size_t lookahead = index + 1 == window_record_count(window) ? window->lookahead_length : 0;
    scanner->context.text = (struct slice){window->symbols + record->start,
                                           scanner->record_end - record->start + lookahead};
    scanner->context.position = index == 0 ? window->dropped : 0;
    scanner->context.has_lines = record->kind & RECORD_HAS_LINES;
}

void scanner_move_on_to(struct scanner *scanner, size_t index) {
    scanner_settle_best(scanner);
    for (size_t passed = scanner->record + 1; passed <= index && scanner->file_written; passed++)
        scanner->file_written = !window_record(&scanner->window, passed)->opens_file;
    scanner_look_at_record(scanner, index);
    scanner->context.counted = scanner->context.lines = 0;
    scanner->record_written = false;
}

/* The later record that holds the window's symbol at this position. */
static size_t record_holding(const struct scanner *scanner, size_t position) {
    size_t index = scanner->record + 1;
    while (window_record_end(&scanner->window, index) <= position)
        index++;
    return index;
}

/* A record enters the spool with its first row, as most reads have none. Where records are pooled,
 * the first of a file stands for the later ones. */
void scanner_write_origin(struct scanner *scanner) {
    struct origin origin = window_origin(&scanner->window, scanner->record);
    if (!scanner->file_written)
        rows_write_file(&scanner->rows, origin.file);
    if (!scanner->file_written || !scanner->setup.pools_records)
        rows_write_record(&scanner->rows, origin.record, origin.kind);
    scanner->file_written = scanner->record_written = true;
}

/* Whether the hit needs a row. */
ALWAYS_INLINE bool count_hit(struct scanner *scanner, uint32_t pattern) {
    if (scanner->totals && ++scanner->totals[pattern] == scanner->setup.max_hits)
        scanner->patterns_at_limit++;
    if (scanner->counts[pattern]++ == 0)
        BUFFER_PUSH(&scanner->counted, pattern);
    return !scanner->setup.count_only && scanner->counts[pattern] <= scanner->setup.max_hits;
}

/* `counted` says whether the hit is known to be within --starts. */
static void keep_hit(struct scanner *scanner, struct row_context *context, size_t index,
                     const struct hit *hit, bool counted) {
    if (scanner->setup.extraction.wanted) {
        /* A best hit may have left the window, but any start does for a read. */
        const uint64_t start = minus_u64(context->position + index, scanner->context.position);
        extractor_note(&scanner->extractor,
                       (struct noted_hit){(uint32_t)scanner->record, (uint32_t)start});
        return;
    }
    const struct needles *needles = &scanner->setup.matcher->tables->needles;
    if (scanner->counts && counted && !count_hit(scanner, needles->items[hit->needle].pattern))
        return;
    if (!scanner->record_written)
        scanner_write_origin(scanner);
    row_write(&scanner->setup, context, index, hit, &scanner->rows);
}

void scanner_settle_best(struct scanner *scanner) {
    struct row_context context;
    if (scanner->best.any && best_hit_settle(&scanner->best, &context))
        keep_hit(scanner, &context, 0, &scanner->best.hit, true);
}

static bool is_continued(const struct scanner *scanner) {
    return scanner->record == 0 && scanner->window.continued;
}

/* For the rules that ask where a hit lies in its record, or what others there are. The context has
 * no lookahead beyond `length`. */
static void select_hit(struct scanner *scanner, struct row_context *context, size_t length,
                       size_t index, struct hit hit) {
    const struct needles *needles = &scanner->setup.matcher->tables->needles;
    const struct interval starts = needles->rules.starts;
    const bool placed = starts.to == 0 || !is_continued(scanner);
    if (!accept_hit(&scanner->setup.condition, needles, slice_before(context->text, length), index,
                    &hit) ||
        (placed && !interval_holds(starts, context->position + index)))
        return;
    if (needles->rules.best)
        best_hit_offer(&scanner->best, needles, context, index, &hit);
    else
        keep_hit(scanner, context, index, &hit, placed);
}

/* Takes up to a batch of hits, as far as they start in the record at hand, and returns the next. */
ALWAYS_INLINE const struct hit *take_batch(struct scanner *scanner, const struct hit *hit,
                                           const struct hit *end, const bool has_fields) {
    const struct hit_condition condition = scanner->setup.condition;
    const struct needles *needles = &scanner->setup.matcher->tables->needles;
    const bool counting = scanner->counts != NULL;
    const struct slice text = {scanner->context.text.data,
                               scanner->record_end - scanner->record_start};
    const size_t record_at = scanner->record_start - scanner->searched_at;
    struct plain_row rows[ROWS_IN_BATCH];
    size_t kept = 0;
    end = hit + min_u64((size_t)(end - hit), has_fields ? 1 : ROWS_IN_BATCH);
    struct hit accepted;
    for (; hit < end && hit->start - record_at < text.length; hit++) {
        accepted = *hit;
        if (accept_hit(&condition, needles, text, hit->start - record_at, &accepted) &&
            (!counting || count_hit(scanner, needles->items[hit->needle].pattern)))
            rows[kept++] = (struct plain_row){hit->start, hit->needle};
    }
    if (kept == 0)
        return hit;
    if (!scanner->record_written)
        scanner_write_origin(scanner);
    if (has_fields)
        row_write(&scanner->setup, &scanner->context, accepted.start - record_at, &accepted,
                  &scanner->rows);
    else
        rows_write_plain(&scanner->rows, scanner->context.position - record_at, rows, kept);
    return hit;
}

static bool take_hits(void *context, const struct hit *hits, size_t count) {
    struct scanner *scanner = context;
    const struct rules *rules = &scanner->setup.matcher->tables->needles.rules;
    const bool selective = rules->best || rules->starts.to != 0 || scanner->setup.extraction.wanted;
    for (const struct hit *hit = hits, *end = hits + count; hit < end;) {
        if (scanner->searched_at + hit->start >= scanner->record_end)
            scanner_move_on_to(scanner, record_holding(scanner, scanner->searched_at + hit->start));
        if (selective) {
            select_hit(scanner, &scanner->context, scanner->record_end - scanner->record_start,
                       scanner->searched_at + hit->start - scanner->record_start, *hit);
            hit++;
        } else {
            hit = scanner->setup.fields ? take_batch(scanner, hit, end, true)
                                        : take_batch(scanner, hit, end, false);
        }
        if (!spool_settle(scanner->rows.spool, scanner->error))
            return false;
    }
    return true;
}

static bool take_hits_across_origin(void *context, const struct hit *hits, size_t count) {
    struct scanner *scanner = context;
    const uint64_t symbols = scanner->context.position + scanner->context.text.length;
    struct row_context joined = {.text = buffer_slice(&scanner->joined),
                                 .position =
                                     symbols - (scanner->joined.length - scanner->opening.length)};
    for (size_t i = 0; i < count; i++)
        if (hits[i].length <= symbols)
            select_hit(scanner, &joined, joined.text.length, hits[i].start, hits[i]);
    return spool_settle(scanner->rows.spool, scanner->error);
}

/* For the last starts of the record at hand, which has ended. */
static bool close_circle(struct scanner *scanner) {
    const struct slice tail = slice_last(scanner->context.text, scanner->setup.trail);
    if (is_continued(scanner)) {
        row_context_count_lines(&scanner->setup, &scanner->context, scanner->context.text.length);
        scanner->circle = (struct circle_facts){
            true, scanner->context.position + scanner->context.text.length, scanner->context.lines,
            spool_length(scanner->rows.spool) - scanner->facts.rows_offset};
        buffer_assign(&scanner->closing, tail);
        return buffer_check(&scanner->closing, scanner->error);
    }
    buffer_assign(&scanner->joined, tail);
    buffer_append(&scanner->joined, scanner->opening.data, scanner->opening.length);
    return buffer_check(&scanner->joined, scanner->error) &&
           matcher_search(scanner->setup.matcher,
                          (struct search){buffer_slice(&scanner->joined), 0, tail.length},
                          (struct hit_consumer){take_hits_across_origin, scanner}, scanner->error);
}

static bool search_each_record(struct scanner *scanner, size_t from, size_t to,
                               bool last_has_ended) {
    const bool circular = scanner->setup.matcher->tables->needles.rules.circular;
    for (;; scanner_move_on_to(scanner, scanner->record + 1)) {
        const bool is_last = scanner->record + 1 == window_record_count(&scanner->window);
        const bool closes = circular && (!is_last || last_has_ended);
        const size_t start = scanner->searched_at = scanner->record_start;
        const struct slice text = {scanner->window.symbols + start, scanner->record_end - start};
        if (circular && scanner->context.position == 0)
            buffer_assign(&scanner->opening, slice_before(text, scanner->setup.reach));
        const struct search search = {text, minus_u64(from, start),
                                      closes ? minus_u64(text.length, scanner->setup.trail)
                                             : minus_u64(to, start)};
        if (!buffer_check(&scanner->opening, scanner->error) ||
            !matcher_search(scanner->setup.matcher, search,
                            (struct hit_consumer){take_hits, scanner}, scanner->error) ||
            (closes && !close_circle(scanner)))
            return false;
        if (is_last)
            return true;
    }
}

/* One search covers all records, and hits across their ends are dropped. A --min-prefix hit would
 * not vanish there but end, and a circle's would go on, so each record then gets its own search. */
bool scanner_search_window(struct scanner *scanner, size_t to, bool last_has_ended) {
    const struct window *window = &scanner->window;
    struct matcher *matcher = scanner->setup.matcher;
    const struct rules *rules = &matcher->tables->needles.rules;
    size_t from = scanner->resume_at;
    if (window->continued)
        from = max_u64(
            from, min_u64(minus_u64(scanner->setup.lead, window->dropped), scanner->record_end));
    struct hit_consumer consumer = {take_hits, scanner};
    if (rules->min_prefix != 0 || rules->circular)
        return search_each_record(scanner, from, to, last_has_ended);
    if (rules->starts.to != 0)
        return excerpts_search(&scanner->excerpts, matcher, window, from, to, consumer,
                               scanner->error);
    return matcher_search(matcher, (struct search){{window->symbols, window->length}, from, to},
                          consumer, scanner->error);
}

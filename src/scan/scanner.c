#include "scan/scanner.h"

#include <stdlib.h>

/* Points the context at the window's record of this index. */
static void look_at_record(struct scanner *scanner, size_t index) {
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

static void settle_best(struct scanner *scanner);

static void move_on_to(struct scanner *scanner, size_t index) {
    settle_best(scanner);
    for (size_t passed = scanner->record + 1; passed <= index && scanner->file_written; passed++)
        scanner->file_written = !window_record(&scanner->window, passed)->opens_file;
    look_at_record(scanner, index);
    scanner->context.counted = scanner->context.lines = 0;
    scanner->record_written = false;
}

static void next_record(struct scanner *scanner) {
    move_on_to(scanner, scanner->record + 1);
}

/* The later record that holds the window's symbol at this position. */
static size_t record_holding(const struct scanner *scanner, size_t position) {
    size_t index = scanner->record + 1;
    while (window_record_end(&scanner->window, index) <= position)
        index++;
    return index;
}

/* A record enters the spool with its first row, as most reads have none. */
static void write_origin(struct scanner *scanner) {
    struct origin origin = window_origin(&scanner->window, scanner->record);
    if (!scanner->file_written)
        rows_write_file(&scanner->rows, origin.file);
    rows_write_record(&scanner->rows, origin.record, origin.kind);
    scanner->file_written = scanner->record_written = true;
}

/* Whether the hit needs a row. */
static bool count_hit(struct scanner *scanner, const struct hit *hit) {
    uint32_t pattern = scanner->setup.matcher->tables->needles.items[hit->needle].pattern;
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
    if (scanner->counts && counted && !count_hit(scanner, hit))
        return;
    if (!scanner->record_written)
        write_origin(scanner);
    row_write(&scanner->setup, context, index, hit, &scanner->rows);
}

static void settle_best(struct scanner *scanner) {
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
            (!counting || count_hit(scanner, hit)))
            rows[kept++] = (struct plain_row){hit->start, hit->needle};
    }
    if (kept == 0)
        return hit;
    if (!scanner->record_written)
        write_origin(scanner);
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
            move_on_to(scanner, record_holding(scanner, scanner->searched_at + hit->start));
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
    for (;; next_record(scanner)) {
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
static bool search_window(struct scanner *scanner, size_t to, bool last_has_ended) {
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

static bool pack_window(struct scanner *scanner) {
    enum { LONGEST_ENTRY = 1 << 20 };
    for (;; next_record(scanner)) {
        if (!scanner->record_written)
            write_origin(scanner);
        for (struct slice rest = scanner->context.text; rest.length != 0;
             rest = slice_from(rest, LONGEST_ENTRY))
            rows_write_symbols(&scanner->rows, slice_before(rest, LONGEST_ENTRY));
        if (!spool_settle(scanner->rows.spool, scanner->error))
            return false;
        if (scanner->record + 1 == window_record_count(&scanner->window))
            return true;
    }
}

static void note_first_record(struct scanner *scanner) {
    size_t edge = search_setup_edge(&scanner->setup);
    scanner->drained = true;
    scanner->facts.flags |= SEGMENT_ONE_RECORD;
    if (!scanner->window.continued)
        return;
    scanner->facts.flags |= SEGMENT_CONTINUES;
    scanner->facts.head_symbols = (uint32_t)min_u64(edge, scanner->record_end);
    buffer_assign(&scanner->head,
                  slice_before(scanner->context.text, edge + scanner->setup.lookahead));
    scanner->record_written = true;
}

static bool extract_window(struct scanner *scanner, const struct drained_window *drained,
                           bool was_closed) {
    if (drained->last_has_ended)
        settle_best(scanner);
    if (!extractor_take(&scanner->extractor, &scanner->setup, drained, &scanner->rows,
                        scanner->error))
        return false;
    if (scanner->circle.closes && !was_closed)
        scanner->circle.rows_length =
            scanner->extractor.first_record_end - scanner->facts.rows_offset;
    return true;
}

/* Handles all but the last `held` symbols of the last record, and ends on that record. */
static bool drain_holding(struct scanner *scanner, size_t held, bool last_has_ended,
                          struct error *error) {
    const struct window *window = &scanner->window;
    size_t last = window_record_count(window) - 1;
    size_t to = max_u64(window_record(window, last)->start, minus_u64(window->length, held));
    scanner->error = error;
    look_at_record(scanner, 0);
    scanner->context.counted = scanner->resume_at;
    scanner->best.reads[READS_ALL] += last + !scanner->drained;
    if (!scanner->drained)
        note_first_record(scanner);
    if (last != 0)
        scanner->facts.flags &= ~(uint32_t)SEGMENT_ONE_RECORD;
    const struct drained_window drained = {window, scanner->context, to, last_has_ended};
    const bool was_closed = scanner->circle.closes;
    if (!(scanner->setup.matcher ? search_window(scanner, to, last_has_ended)
                                 : pack_window(scanner)))
        return false;
    if (scanner->record != last)
        move_on_to(scanner, last);
    if (scanner->setup.extraction.wanted && !extract_window(scanner, &drained, was_closed))
        return false;
    row_context_count_lines(&scanner->setup, &scanner->context, to - scanner->record_start);
    size_t kept = min_u64(window->length - scanner->record_start, window->shape.keep);
    INVARIANT(kept >= window->length - to);
    scanner->resume_at = kept - (window->length - to);
    return true;
}

static bool drain(void *context, struct error *error) {
    struct scanner *scanner = context;
    return drain_holding(scanner, scanner->setup.trail + scanner->setup.lookahead, false, error);
}

bool scanner_init(struct scanner *scanner, const struct search_setup *setup, size_t block_size,
                  struct error *error) {
    *scanner = (struct scanner){.setup = *setup};
    struct window_shape shape = {block_size, search_setup_edge(setup) + setup->lookahead,
                                 setup->lookahead};
    if (!window_init(&scanner->window, shape, error))
        return false;
    scanner->window.drain = drain;
    scanner->window.context = scanner;
    if (!setup->count_only && setup->max_hits == 0)
        return true;
    scanner->counts = calloc(setup->matcher->tables->needles.pattern_count, sizeof(uint64_t));
    /* A job that ended early would not know how many reads there are. */
    const bool may_end_early = setup->max_hits != 0 && !setup->matcher->tables->needles.rules.best;
    if (may_end_early)
        scanner->totals = calloc(setup->matcher->tables->needles.pattern_count, sizeof(uint64_t));
    return (scanner->counts && (scanner->totals || !may_end_early)) || fail_memory(error);
}

void scanner_forget_totals(struct scanner *scanner) {
    if (scanner->totals)
        memset(scanner->totals, 0,
               scanner->setup.matcher->tables->needles.pattern_count * sizeof(uint64_t));
    scanner->patterns_at_limit = 0;
}

void scanner_free(struct scanner *scanner) {
    window_free(&scanner->window);
    free(scanner->counts);
    free(scanner->totals);
    struct buffer *buffers[] = {&scanner->counted,      &scanner->extractor.hits, &scanner->head,
                                &scanner->best.matched, &scanner->opening,        &scanner->joined,
                                &scanner->closing};
    for (size_t i = 0; i < COUNT_OF(buffers); i++)
        buffer_free(buffers[i]);
    excerpts_free(&scanner->excerpts);
    *scanner = (struct scanner){0};
}

void scanner_begin_piece(struct scanner *scanner, uint64_t unit, struct spool *rows,
                         struct spool *index) {
    window_reset(&scanner->window);
    extractor_begin_piece(&scanner->extractor, unit);
    scanner->rows = (struct row_writer){rows, scanner->setup.fields, 0};
    scanner->index = index;
    scanner->facts = (struct segment_facts){.rows_offset = spool_length(rows)};
    scanner->head.length = scanner->closing.length = 0;
    scanner->circle = (struct circle_facts){0};
    scanner->best = (struct best_hit){.matched = scanner->best.matched};
    scanner->drained = scanner->file_written = scanner->record_written = false;
    scanner->resume_at = 0;
    scanner->context = (struct row_context){0};
}

static void write_counts(struct scanner *scanner) {
    const struct matcher *matcher = scanner->setup.matcher;
    if (matcher && matcher->tables->needles.rules.best) {
        settle_best(scanner);
        best_hit_write_counts(&scanner->best, &matcher->tables->needles, &scanner->rows);
    }
    for (size_t i = 0; i < BUFFER_COUNT(&scanner->counted, uint32_t); i++) {
        uint32_t pattern = BUFFER_ITEMS(&scanner->counted, uint32_t)[i];
        if (scanner->setup.count_only)
            rows_write_count(&scanner->rows, pattern, scanner->counts[pattern]);
        scanner->counts[pattern] = 0;
    }
    scanner->counted.length = 0;
}

static void describe_open_record(struct scanner *scanner, struct segment *segment) {
    size_t length = scanner->record_end - scanner->record_start;
    struct origin origin = window_origin(&scanner->window, scanner->record);
    row_context_count_lines(&scanner->setup, &scanner->context, length);
    segment->facts.flags |= SEGMENT_LEAVES_OPEN;
    segment->facts.symbols = scanner->context.position + length;
    segment->facts.lines = scanner->context.lines;
    segment->facts.kind = origin.kind;
    segment->facts.tail_symbols = (uint32_t)min_u64(length, search_setup_edge(&scanner->setup));
    segment->tail = slice_from(scanner->context.text, length - segment->facts.tail_symbols);
    segment->file = origin.file;
    segment->record = origin.record;
}

bool scanner_end_piece(struct scanner *scanner, const struct reading *reading, bool broken_off,
                       struct error *error) {
    const struct piece_report *report = &reading->report;
    bool open = report->record_open && !broken_off;
    if (window_record_count(&scanner->window) != 0 &&
        !drain_holding(scanner, open ? scanner->setup.trail : 0, !open && !broken_off, error))
        return false;
    write_counts(scanner);
    struct segment segment = {.facts = scanner->facts,
                              .head = buffer_slice(&scanner->head),
                              .damage = buffer_slice(&reading->damage)};
    segment.facts.piece = report->piece;
    segment.bytes = report->bytes;
    segment.sums = report->sums;
    if (report->sums.ends_member || report->sums.tail.length != 0)
        segment.facts.flags |= SEGMENT_HAS_SUMS;
    if (report->sums.ends_member)
        segment.file = slice_of_string(reading->path);
    segment.findings = buffer_slice(&reading->findings);
    segment.facts.rows_length = spool_length(scanner->rows.spool) - segment.facts.rows_offset;
    segment.facts.first_frame = report->first_frame;
    segment.facts.next_frame = report->next_frame;
    segment.facts.flags |= (report->framed ? SEGMENT_FRAMED : 0) |
                           (broken_off ? SEGMENT_BROKEN_OFF : 0) |
                           (report->missplit ? SEGMENT_MISSPLIT : 0);
    if (scanner->setup.matcher && scanner->setup.matcher->tables->needles.rules.circular) {
        segment.facts.flags |= SEGMENT_HAS_CIRCLE;
        segment.circle =
            (struct circle_part){scanner->circle, buffer_slice(&scanner->closing),
                                 open ? buffer_slice(&scanner->opening) : (struct slice){0}};
    }
    if (open)
        describe_open_record(scanner, &segment);
    segment_write(&segment, scanner->index);
    return buffer_check(&scanner->head, error) && buffer_check(&scanner->best.matched, error) &&
           buffer_check(&scanner->counted, error) && buffer_check(&reading->damage, error) &&
           buffer_check(&reading->findings, error) && spool_settle(scanner->rows.spool, error) &&
           spool_settle(scanner->index, error);
}

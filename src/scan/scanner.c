#include "scan/scanner.h"

#include "scan/window_search.h"

#include <stdlib.h>

static bool pack_window(struct scanner *scanner) {
    enum { LONGEST_ENTRY = 1 << 20 };
    for (;; scanner_move_on_to(scanner, scanner->record + 1)) {
        if (!scanner->record_written)
            scanner_write_origin(scanner);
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
        scanner_settle_best(scanner);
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
    scanner_look_at_record(scanner, 0);
    scanner->context.counted = scanner->resume_at;
    scanner->best.reads[READS_ALL] += last + !scanner->drained;
    if (!scanner->drained)
        note_first_record(scanner);
    if (last != 0)
        scanner->facts.flags &= ~(uint32_t)SEGMENT_ONE_RECORD;
    const struct drained_window drained = {window, scanner->context, to, last_has_ended};
    const bool was_closed = scanner->circle.closes;
    if (!(scanner->setup.matcher ? scanner_search_window(scanner, to, last_has_ended)
                                 : pack_window(scanner)))
        return false;
    if (scanner->record != last)
        scanner_move_on_to(scanner, last);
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
        scanner_settle_best(scanner);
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
                           (report->unsplittable ? SEGMENT_UNSPLITTABLE : 0);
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

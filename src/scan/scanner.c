#include "scan/scanner.h"

/* Spools all symbols and searches nothing, for the `pack` command. */
static bool pack_window(struct window_search *search) {
    enum { LONGEST_PART = 1 << 20 };
    for (;; window_search_advance(search, search->record + 1)) {
        if (!search->record_written)
            window_search_write_origin(search);
        for (struct slice rest = search->context.text; rest.length != 0;
             rest = slice_from(rest, LONGEST_PART))
            rows_write_symbols(&search->rows, slice_before(rest, LONGEST_PART));
        if (!spool_spill(search->rows.spool, search->error))
            return false;
        if (search->record + 1 == window_record_count(search->window))
            return true;
    }
}

/* Keeps the head of a record that began in an earlier piece. The stitch will name that record. */
static void note_first_record(struct scanner *scanner) {
    size_t halo = search_setup_halo(scanner->setup);
    scanner->facts.flags |= SEGMENT_ONE_RECORD;
    if (!scanner->window.continued)
        return;
    scanner->facts.flags |= SEGMENT_CONTINUES;
    scanner->facts.head_symbols = (uint32_t)min_u64(halo, scanner->search.record_end);
    buffer_assign(&scanner->head,
                  slice_before(scanner->search.context.text, halo + scanner->setup->lookahead));
    scanner->search.record_written = true;
}

/* This says what comes after the window's last symbol. */
enum window_end { MORE_OF_THE_PIECE, A_SEAM, THE_RECORDS_END, DAMAGE };

static void measure_records(struct scanner *scanner, enum window_end next) {
    const struct window *window = &scanner->window;
    struct record_lengths *lengths = &scanner->lengths;
    const size_t count = window_record_count(window);
    for (size_t i = 0; i < count && lengths->longest_whole <= scanner->setup->overlap; i++) {
        const uint64_t length = (i == 0 ? window->dropped : 0) + window_record_end(window, i) -
                                window_record(window, i)->start;
        if (!(i == 0 && window->continued) && !(i + 1 == count && next == A_SEAM))
            lengths->longest_whole = max_u64(lengths->longest_whole, length);
        else if (i + 1 < count || next != MORE_OF_THE_PIECE)
            lengths->across_seams += length;
    }
}

/* Searches or packs the window. If its last record goes on, the last starts in it are left for the
 * next window or for the stitch. Afterwards the last record is the current one. */
static bool drain_window(struct scanner *scanner, enum window_end next, struct error *error) {
    const struct search_setup *setup = scanner->setup;
    const struct window *window = &scanner->window;
    struct window_search *search = &scanner->search;
    const bool last_has_ended = next == THE_RECORDS_END;
    const size_t unsearched = next == MORE_OF_THE_PIECE ? setup->right_context + setup->lookahead
                              : next == A_SEAM          ? setup->right_context
                                                        : 0;
    size_t last = window_record_count(window) - 1;
    size_t to = max_u64(window_record(window, last)->start, minus_u64(window->length, unsearched));
    measure_records(scanner, next);
    search->error = error;
    window_search_set_record(search, 0);
    search->context.counted = scanner->resume_at;
    search->filter.best.reads[READS_ALL] += last + !scanner->drained;
    if (!scanner->drained)
        note_first_record(scanner);
    if (last != 0)
        scanner->facts.flags &= ~(uint32_t)SEGMENT_ONE_RECORD;
    struct searched_window searched = {
        window, scanner->unit, !scanner->drained, search->context, to, last_has_ended, 0};
    const bool circle_had_end = search->circle.end.exists;
    scanner->drained = true;
    if (!(setup->matcher ? window_search_run(search, scanner->resume_at, to, last_has_ended)
                         : pack_window(search)))
        return false;
    if (search->record != last)
        window_search_advance(search, last);
    if (next != MORE_OF_THE_PIECE)
        window_search_end_record(search);
    if (setup->sink && !setup->sink->take_window(setup->sink, &searched, &search->rows, error))
        return false;
    if (setup->sink && search->circle.end.exists && !circle_had_end)
        search->circle.end.rows_length = searched.first_record_end - search->rows_offset;
    row_context_count_lines(setup, &search->context, to - search->record_start);
    /* The window keeps its last symbols, and moves them to its front. */
    size_t kept = min_u64(window->length - search->record_start, window->shape.keep);
    INVARIANT(kept >= window->length - to);
    scanner->resume_at = kept - (window->length - to);
    return true;
}

static bool drain(void *context, struct error *error) {
    return drain_window(context, MORE_OF_THE_PIECE, error);
}

bool scanner_init(struct scanner *scanner, const struct search_setup *setup, size_t block_size,
                  struct error *error) {
    *scanner = (struct scanner){setup, .search = {setup, .window = &scanner->window}};
    struct window_shape shape = {block_size, search_setup_halo(setup) + setup->lookahead,
                                 setup->lookahead};
    if (!window_init(&scanner->window, shape, error))
        return false;
    scanner->window.drain = drain;
    scanner->window.context = scanner;
    return early_filter_init(&scanner->search.filter, setup, error);
}

void scanner_free(struct scanner *scanner) {
    window_free(&scanner->window);
    window_search_free(&scanner->search);
    buffer_free(&scanner->head);
}

void scanner_begin_piece(struct scanner *scanner, uint64_t unit, struct spool *rows,
                         struct spool *index) {
    struct window_search *search = &scanner->search;
    window_reset(&scanner->window);
    scanner->unit = unit;
    scanner->index = index;
    scanner->facts = (struct segment_facts){.rows_offset = spool_length(rows)};
    scanner->head.length = scanner->resume_at = search->circle.last_symbols.length = 0;
    scanner->drained = search->file_written = search->record_written = false;
    search->rows = (struct row_writer){.spool = rows, .fields = scanner->setup->fields};
    search->rows_offset = spool_length(rows);
    search->circle.end = (struct circle_end){0};
    search->context = (struct row_context){0};
}

static void describe_open_record(struct scanner *scanner, struct segment *segment) {
    struct window_search *search = &scanner->search;
    size_t length = search->record_end - search->record_start;
    struct origin origin = window_origin(&scanner->window, search->record);
    row_context_count_lines(scanner->setup, &search->context, length);
    segment->facts.flags |= SEGMENT_LEAVES_OPEN;
    segment->facts.symbols = search->context.position + length;
    segment->facts.lines = search->context.lines;
    segment->facts.kind = origin.kind;
    segment->facts.tail_symbols = (uint32_t)min_u64(length, search_setup_halo(scanner->setup));
    segment->tail = slice_from(search->context.text, length - segment->facts.tail_symbols);
    segment->file = origin.file;
    segment->record = origin.record;
}

bool scanner_end_piece(struct scanner *scanner, const struct reading *reading, bool broken_off,
                       struct error *error) {
    const struct piece_report *report = &reading->report;
    struct window_search *search = &scanner->search;
    bool open = report->record_open && !broken_off;
    const enum window_end next = broken_off ? DAMAGE : open ? A_SEAM : THE_RECORDS_END;
    if (window_record_count(&scanner->window) != 0 && !drain_window(scanner, next, error))
        return false;
    if (!early_filter_end_piece(&search->filter, &search->rows, error))
        return false;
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
    segment.facts.rows_length = spool_length(search->rows.spool) - segment.facts.rows_offset;
    segment.facts.first_frame = report->first_frame;
    segment.facts.next_frame = report->next_frame;
    segment.facts.flags |= (report->framed ? SEGMENT_FRAMED : 0) |
                           (broken_off ? SEGMENT_BROKEN_OFF : 0) |
                           (report->unsplittable ? SEGMENT_UNSPLITTABLE : 0);
    if (scanner->setup->matcher && scanner->setup->needles->rules.circular) {
        segment.facts.flags |= SEGMENT_HAS_CIRCLE;
        segment.circle = (struct circle_part){
            search->circle.end, buffer_slice(&search->circle.last_symbols),
            open ? buffer_slice(&search->circle.first_symbols) : (struct slice){0}};
    }
    if (open)
        describe_open_record(scanner, &segment);
    segment_write(&segment, scanner->index);
    return buffer_check(&scanner->head, error) && buffer_check(&search->site, error) &&
           buffer_check(&reading->damage, error) && buffer_check(&reading->findings, error) &&
           spool_spill(search->rows.spool, error) && spool_spill(scanner->index, error);
}

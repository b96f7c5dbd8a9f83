#include "scan/stitch.h"

#include "corpus/findings.h"

/* A stitcher makes one pass over a range's segments. It gives the strategy one step for each head
 * and each tail, and lists the extents of the resulting rows between the segments' own. */
struct stitcher {
    struct stitch *stitch;
    const struct search_setup *setup;
    struct error *error;
    struct seam_state state; /* the state before the current segment */
    struct segment segment;
    struct segment after_circle; /* the second half from split_at_circle_end */
    bool has_rest, is_rest;      /* that half is the next segment; it is the current one */
    size_t next_list;
    const struct spool *rows; /* the spool with the current segment's rows */
    struct spool_reader index;

    struct buffer extents;
    const char *corpus; /* the last that was named in the extents */
    struct seam seam;
    struct buffer incoming, outgoing; /* what the strategy passes from step to step */
    struct buffer preceding;          /* the record's last symbols, if seams need text */

    /* These describe the step in progress. */
    bool wraps; /* its text is the beginning of a circular record */
    struct row_writer writer;
    struct buffer text, site;
    struct row_context context;
    size_t text_at; /* where in the context the step's text begins */
    size_t seam_at; /* where in the context the seam is */
};

/* Splits the current segment where a circular record from an earlier piece ends, which makes that
 * end a seam. The first half leaves the record open, and the second does not continue it. */
static void split_at_circle_end(struct stitcher *stitcher) {
    const struct segment whole = stitcher->segment;
    const struct circle_part circle = whole.circle;
    struct segment *rest = &stitcher->after_circle;
    stitcher->segment = (struct segment){
        .facts = {.piece = whole.facts.piece,
                  .rows_offset = whole.facts.rows_offset,
                  .rows_length = circle.end.rows_length,
                  .symbols = circle.end.symbols,
                  .lines = circle.end.lines,
                  .head_symbols = whole.facts.head_symbols,
                  .tail_symbols = (uint32_t)circle.last_symbols.length,
                  .flags = SEGMENT_CONTINUES | SEGMENT_ONE_RECORD | SEGMENT_LEAVES_OPEN},
        .head = whole.head,
        .tail = circle.last_symbols,
        .circle.first_symbols = whole.head,
    };
    *rest = whole;
    rest->facts.rows_offset += circle.end.rows_length;
    rest->facts.rows_length -= circle.end.rows_length;
    rest->facts.flags &= ~(uint32_t)SEGMENT_CONTINUES;
    stitcher->has_rest = true;
}

/* Returns false at the end, and on failure. */
static bool next_segment(struct stitcher *stitcher) {
    stitcher->is_rest = stitcher->has_rest;
    if (stitcher->has_rest) {
        stitcher->segment = stitcher->after_circle;
        stitcher->has_rest = false;
        return true;
    }
    const struct buffer *lists = stitcher->stitch->lists;
    while (spool_reader_left(&stitcher->index) == 0) {
        if (stitcher->next_list == BUFFER_COUNT(lists, struct segment_list))
            return false;
        const struct segment_list *list =
            &BUFFER_ITEMS(lists, struct segment_list)[stitcher->next_list++];
        stitcher->index.rest = list->index;
        stitcher->rows = list->rows;
    }
    if (!segment_read(&stitcher->index, &stitcher->segment, stitcher->error))
        return false;
    if (stitcher->segment.circle.end.exists)
        split_at_circle_end(stitcher);
    return true;
}

static bool report_hit(void *context, int64_t start, const struct hit *hit) {
    struct stitcher *stitcher = context;
    const struct search_setup *setup = stitcher->setup;
    INVARIANT((int64_t)stitcher->text_at + start >= 0);
    size_t index = (size_t)((int64_t)stitcher->text_at + start);
    if (stitcher->wraps && !circle_fits_hit(stitcher->state.facts.symbols, hit->length))
        return true;
    /* Without text there is no condition, and a strategy keeps within its record. */
    if (search_setup_needs_text(setup) &&
        !accept_hit(&setup->condition, setup->needles, stitcher->context.text, index, hit))
        return true;
    struct row row = row_of_hit(&stitcher->context, index, hit);
    row_complete(setup, &stitcher->context, &row, &stitcher->site);
    rows_write(&stitcher->writer, &row, false);
    stitcher->stitch->straddling_hits +=
        index < stitcher->seam_at && index + hit->length > stitcher->seam_at;
    return spool_spill(stitcher->writer.spool, stitcher->error);
}

static void stitcher_init(struct stitcher *stitcher, struct stitch *stitch, struct slice before,
                          struct error *error) {
    *stitcher = (struct stitcher){
        .stitch = stitch,
        .setup = stitch->setup,
        .error = error,
        .seam = {.setup = stitch->setup, .report = report_hit, .context = stitcher, .error = error},
        .writer = {.spool = stitch->seam_rows, .fields = stitch->setup->fields},
    };
    seam_state_add_encoded(&stitcher->state, before);
}

/* Puts the pass's extents before those of the stitch, frees the stitcher, and reports any failure.
 */
static bool stitcher_end(struct stitcher *stitcher) {
    struct stitch *stitch = stitcher->stitch;
    stitch->symbols_scanned += stitcher->seam.symbols_scanned;
    buffer_append(&stitcher->extents, stitch->extents.data, stitch->extents.length);
    buffer_assign(&stitch->extents, buffer_slice(&stitcher->extents));
    struct buffer *buffers[] = {
        &stitcher->state.file,  &stitcher->state.record, &stitcher->state.first_symbols,
        &stitcher->index.store, &stitcher->extents,      &stitcher->incoming,
        &stitcher->outgoing,    &stitcher->preceding,    &stitcher->text,
        &stitcher->site};
    for (size_t i = 0; i < COUNT_OF(buffers); i++) {
        buffer_check(buffers[i], stitcher->error);
        buffer_free(buffers[i]);
    }
    seam_free(&stitcher->seam);
    return stitcher->error->status == STATUS_OK &&
           buffer_check(&stitch->message, stitcher->error) &&
           buffer_check(&stitch->extents, stitcher->error);
}

/* Lays out the text in which a step's rows are made: what precedes the halo, and the halo.
 *
 *     [ preceding ][ a head, and its lookahead ]        [ a tail ][ its lookahead ]
 *                  ^ the state                                    ^ the state
 *
 * The state gives a position and a line number at the point shown, `state_at` symbols into the
 * halo. Both are counted back from there to the text's start. If rows need no text, only the
 * position is set, as if m - 1 symbols preceded, since no hit starts further back. */
static void set_context(struct stitcher *stitcher, struct slice halo, size_t state_at) {
    const struct search_setup *setup = stitcher->setup;
    const struct seam_state_facts *state = &stitcher->state.facts;
    bool needs_text = search_setup_needs_text(setup);
    stitcher->seam_at = needs_text ? stitcher->preceding.length : setup->overlap;
    stitcher->context =
        (struct row_context){.position = state->symbols - state_at - stitcher->seam_at,
                             .has_lines = state->kind & RECORD_HAS_LINES};
    if (!needs_text)
        return;
    buffer_assign(&stitcher->text, buffer_slice(&stitcher->preceding));
    buffer_append(&stitcher->text, halo.data, halo.length);
    stitcher->context.text = buffer_slice(&stitcher->text);
    row_context_count_lines(setup, &stitcher->context, stitcher->seam_at + state_at);
    stitcher->context.lines = state->lines - stitcher->context.lines;
    stitcher->context.counted = 0;
}

/* A hit is decided only once its right margin is known. So the strategy is kept that many symbols
 * behind: a step that has a successor holds them back, and the successor begins with them. */
static struct seam_step delay_by_margin(struct stitcher *stitcher, struct seam_step step) {
    size_t margin = stitcher->setup->condition.right;
    size_t held = min_u64(margin, stitcher->preceding.length);
    stitcher->text_at = stitcher->seam_at - held;
    if (margin == 0)
        return step;
    size_t length = minus_u64(held + step.text.length, step.outgoing ? margin : 0);
    step.text = slice_before(slice_from(stitcher->context.text, stitcher->text_at), length);
    step.from += (int64_t)held;
    step.to = min_i64(step.to + (int64_t)held, (int64_t)length);
    return step;
}

/* Names the corpus of the unit that the state has come to, if the rows so far have another. */
static bool name_corpus(struct stitcher *stitcher) {
    const struct catalogue *catalogue = stitcher->stitch->catalogue;
    if (!catalogue)
        return true;
    const char *corpus = catalogue_corpus_of(catalogue, stitcher->state.facts.units - 1);
    if (corpus == stitcher->corpus)
        return true;
    struct spool *spool = stitcher->writer.spool;
    const uint64_t offset = spool_length(spool);
    stitcher->corpus = corpus;
    rows_write_corpus(&stitcher->writer, slice_of_string(corpus));
    extents_add(&stitcher->extents, (struct extent){spool, offset, spool_length(spool) - offset});
    return spool_spill(spool, stitcher->error);
}

/* Runs one step of the strategy and spools its rows. The last two arguments are for set_context. */
static bool take_step(struct stitcher *stitcher, struct seam_step step, struct slice halo,
                      size_t state_at) {
    struct error *error = stitcher->error;
    const struct search_setup *setup = stitcher->setup;
    const struct seam_state *state = &stitcher->state;
    struct spool *spool = stitcher->writer.spool;
    if (!name_corpus(stitcher))
        return false;
    uint64_t offset = spool_length(spool);
    INVARIANT(step.text.length <= search_setup_halo(setup) && state_at <= state->facts.symbols);
    set_context(stitcher, halo, state_at);
    size_t text_end = stitcher->seam_at + step.text.length;
    step = delay_by_margin(stitcher, step);
    rows_write_file(&stitcher->writer, buffer_slice(&state->file));
    rows_write_record(&stitcher->writer, buffer_slice(&state->record), state->facts.kind);
    step.incoming = buffer_slice(&stitcher->incoming);
    if (!buffer_check(&stitcher->text, error) || !buffer_check(&stitcher->incoming, error) ||
        !buffer_check(&stitcher->preceding, error) ||
        !stitcher->stitch->strategy->advance(&stitcher->seam, &step))
        return false;
    /* The segment's own rows in this record come next, and count from its beginning. */
    rows_write_base(&stitcher->writer, state->facts.symbols, state->facts.lines);
    extents_add(&stitcher->extents, (struct extent){spool, offset, spool_length(spool) - offset});
    if (step.outgoing) {
        buffer_assign(&stitcher->incoming, buffer_slice(step.outgoing));
        struct slice seen = slice_before(stitcher->context.text, text_end);
        buffer_assign(&stitcher->preceding, slice_last(seen, search_setup_halo(setup)));
    }
    return buffer_check(&stitcher->outgoing, error) && spool_spill(spool, error);
}

/* Nothing that follows damage in its unit is used. */
static bool is_dropped(const struct stitcher *stitcher) {
    return stitcher->state.facts.broken && stitcher->segment.facts.piece.begin != 0;
}

static bool has_open_seam(const struct stitcher *stitcher) {
    return stitcher->setup->matcher && stitcher->state.facts.open && !is_dropped(stitcher);
}

/* A short segment lies within one record and is less than a halo long. It owns no starts, and one
 * step takes the strategy over both of its seams. */
static bool is_short(const struct stitcher *stitcher) {
    const uint32_t inside_record = SEGMENT_CONTINUES | SEGMENT_ONE_RECORD | SEGMENT_LEAVES_OPEN;
    const struct segment_facts *facts = &stitcher->segment.facts;
    return has_open_seam(stitcher) && (facts->flags & inside_record) == inside_record &&
           facts->symbols < search_setup_halo(stitcher->setup);
}

/* Searches the last starts of a circular record, with the record's beginning as the next text. */
static bool close_circle(struct stitcher *stitcher) {
    const struct search_setup *setup = stitcher->setup;
    struct seam_step step = {
        .text = slice_before(buffer_slice(&stitcher->state.first_symbols), setup->overlap),
        .from = -(int64_t)setup->right_context};
    stitcher->wraps = true;
    bool ok = take_step(stitcher, step, step.text, 0);
    stitcher->wraps = false;
    return ok;
}

static struct extent own_rows(const struct stitcher *stitcher) {
    const struct segment_facts *facts = &stitcher->segment.facts;
    return (struct extent){stitcher->rows, facts->rows_offset, facts->rows_length};
}

/* Finds the hits at the seam before the current segment. */
static bool enter_segment(struct stitcher *stitcher) {
    if (!has_open_seam(stitcher))
        return true;
    const uint32_t flags = stitcher->segment.facts.flags;
    if (flags & SEGMENT_HAS_CIRCLE &&
        (stitcher->is_rest || !(flags & (SEGMENT_CONTINUES | SEGMENT_BROKEN_OFF))))
        return close_circle(stitcher);
    const struct search_setup *setup = stitcher->setup;
    const struct segment *segment = &stitcher->segment;
    struct seam_step step = {.text = slice_before(segment->head, segment->facts.head_symbols),
                             .from = -(int64_t)setup->right_context,
                             .to = (int64_t)setup->left_context};
    if (is_short(stitcher)) {
        step.to = (int64_t)step.text.length;
        step.outgoing = &stitcher->outgoing;
    }
    if (!take_step(stitcher, step, segment->head, 0))
        return false;
    /* A short segment has no hits of its own, but `extract` has spooled its text. */
    if (step.outgoing)
        extents_add(&stitcher->extents, own_rows(stitcher));
    return true;
}

/* Adds the segment's own rows and those of its tail, and moves the state past it. */
static bool leave_segment(struct stitcher *stitcher) {
    const struct segment *segment = &stitcher->segment;
    const struct search_setup *setup = stitcher->setup;
    bool was_short = is_short(stitcher);
    bool dropped = is_dropped(stitcher);
    seam_state_add_segment(&stitcher->state, segment);
    if (was_short)
        return true;
    stitcher->incoming.length = stitcher->preceding.length = 0;
    if (dropped)
        return true;
    if (!name_corpus(stitcher))
        return false;
    extents_add(&stitcher->extents, own_rows(stitcher));
    if (!has_open_seam(stitcher))
        return true;
    size_t length = segment->facts.tail_symbols;
    struct seam_step step = {.text = slice_before(segment->tail, length),
                             .from = (int64_t)minus_u64(length, setup->right_context),
                             .to = (int64_t)length,
                             .outgoing = &stitcher->outgoing};
    return take_step(stitcher, step, segment->tail, length);
}

/* Checks the CRC of a gzip member that lies in several pieces. No single piece could do that. */
static void check_gzip_member(struct stitcher *stitcher) {
    const struct segment *segment = &stitcher->segment;
    struct buffer *damage = &stitcher->stitch->damage;
    if (!segment->sums.ends_member || segment->facts.flags & SEGMENT_BROKEN_OFF)
        return;
    struct checksum found = checksum_join(stitcher->state.facts.member, segment->sums.head);
    if (found.crc == segment->sums.stated.crc &&
        (uint32_t)found.length == segment->sums.stated.length)
        return;
    buffer_append(damage, segment->file.data, segment->file.length);
    buffer_append_string(damage, "");
    buffer_append(damage, segment->file.data, segment->file.length);
    buffer_append_string(damage, ": corrupt gzip data: the checksum is wrong");
}

/* Collects the segment's findings and damage. A piece of a compressed file guesses where its first
 * frame is, so this also checks that the earlier pieces stopped at that very frame. */
static void check_segment(struct stitcher *stitcher) {
    const struct segment_facts *facts = &stitcher->segment.facts;
    uint64_t expected = stitcher->state.facts.next_frame;
    if (is_dropped(stitcher))
        return;
    uint64_t unit = stitcher->state.facts.units - (facts->piece.begin != 0);
    bool false_frame = facts->flags & SEGMENT_FRAMED && facts->piece.begin != 0 &&
                       (facts->first_frame == NO_FRAME ? expected < facts->piece.end
                                                       : expected != facts->first_frame);
    findings_copy_except(FINDING_INDIRECT, stitcher->segment.findings, &stitcher->stitch->findings);
    if (false_frame || facts->flags & SEGMENT_UNSPLITTABLE)
        BUFFER_PUSH(&stitcher->stitch->unsplittable_units, unit);
    buffer_append(&stitcher->stitch->damage, stitcher->segment.damage.data,
                  stitcher->segment.damage.length);
    check_gzip_member(stitcher);
}

/* The message is what the strategy passes on. If seams need text, the tail goes before that. */
static void write_message(struct stitcher *stitcher) {
    struct buffer *message = &stitcher->stitch->message;
    message->length = 0;
    if (search_setup_needs_text(stitcher->setup))
        buffer_append_counted(message, buffer_slice(&stitcher->preceding));
    buffer_append(message, stitcher->incoming.data, stitcher->incoming.length);
}

bool stitch_summarise(struct stitch *stitch, struct buffer *summary, struct error *error) {
    struct stitcher stitcher;
    stitcher_init(&stitcher, stitch, (struct slice){0}, error);
    while (next_segment(&stitcher))
        seam_state_add_segment(&stitcher.state, &stitcher.segment);
    seam_state_encode(&stitcher.state, summary);
    return stitcher_end(&stitcher) && buffer_check(summary, error);
}

bool stitch_begin(struct stitch *stitch, struct slice before, struct error *error) {
    uint64_t before_damage = UINT64_MAX;
    struct stitcher stitcher;
    stitcher_init(&stitcher, stitch, before, error);
    while (next_segment(&stitcher)) {
        bool undamaged = stitch->damage.length == 0;
        check_segment(&stitcher);
        if (stitch->message_is_early && !enter_segment(&stitcher))
            break;
        stitch->message_is_early |= !is_short(&stitcher);
        if (!leave_segment(&stitcher))
            break;
        if (undamaged && stitch->damage.length != 0)
            before_damage = extents_length(&stitcher.extents);
    }
    stitch->bytes_after_damage = minus_u64(extents_length(&stitcher.extents), before_damage);
    write_message(&stitcher);
    return stitcher_end(&stitcher) && buffer_check(&stitch->damage, error) &&
           buffer_check(&stitch->findings, error) &&
           buffer_check(&stitch->unsplittable_units, error);
}

bool stitch_finish(struct stitch *stitch, struct slice before, struct slice message,
                   struct error *error) {
    struct stitcher stitcher;
    stitcher_init(&stitcher, stitch, before, error);
    if (search_setup_needs_text(stitch->setup))
        buffer_assign(&stitcher.preceding, slice_take_counted(&message));
    buffer_assign(&stitcher.incoming, message);
    while (next_segment(&stitcher) && enter_segment(&stitcher) && is_short(&stitcher))
        seam_state_add_segment(&stitcher.state, &stitcher.segment);
    if (!stitch->message_is_early)
        write_message(&stitcher);
    return stitcher_end(&stitcher);
}

void stitch_free(struct stitch *stitch) {
    BUFFERS_FREE(&stitch->extents, &stitch->damage, &stitch->findings, &stitch->unsplittable_units,
                 &stitch->message);
}

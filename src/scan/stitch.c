#include "scan/stitch.h"

#include "corpus/findings.h"
/* One sweep over a range's segments. */
struct sweep {
    struct stitch *stitch;
    struct error *error;
    struct seam_state state; /* before the segment at hand */
    struct segment segment;
    struct segment after_circle; /* the rest of a stored segment that is taken in two */
    bool has_rest, is_rest;
    const struct spool *rows;
    size_t next_list;
    struct spool_reader index;

    struct buffer extents;
    struct seam seam;
    struct buffer carried, carry; /* the strategy's, into and out of a step */
    struct buffer preceding;      /* the record's last symbols, where a seam needs text */

    /* The step in progress. */
    bool closing; /* its text is the circle's beginning */
    struct row_writer writer;
    struct buffer text, site;
    struct row_context context;
    size_t text_at; /* where in the context the strategy's text begins */
    size_t seam_at; /* and where the seam is */
};

/* Makes a seam at the end of a circle that began earlier. The first part leaves the record open,
 * and the rest does not continue it. */
static void part_at_circle_end(struct sweep *sweep) {
    const struct segment whole = sweep->segment;
    const struct circle_part circle = whole.circle;
    struct segment *rest = &sweep->after_circle;
    sweep->segment = (struct segment){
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
    sweep->has_rest = true;
}

/* False at the end, and on failure. */
static bool next_segment(struct sweep *sweep) {
    sweep->is_rest = sweep->has_rest;
    if (sweep->has_rest) {
        sweep->segment = sweep->after_circle;
        sweep->has_rest = false;
        return true;
    }
    const struct buffer *lists = sweep->stitch->lists;
    while (sweep->index.ready.length == 0 && sweep->index.rest.length == 0) {
        if (sweep->next_list == BUFFER_COUNT(lists, struct segment_list))
            return false;
        const struct segment_list *list =
            &BUFFER_ITEMS(lists, struct segment_list)[sweep->next_list++];
        sweep->index.rest = list->index;
        sweep->rows = list->rows;
    }
    if (!segment_read(&sweep->index, &sweep->segment, sweep->error))
        return false;
    if (sweep->segment.circle.end.exists)
        part_at_circle_end(sweep);
    return true;
}

static bool report_hit(void *context, int64_t start, const struct hit *found) {
    struct hit accepted = *found, *hit = &accepted;
    struct sweep *sweep = context;
    const struct search_setup *setup = sweep->stitch->setup;
    INVARIANT((int64_t)sweep->text_at + start >= 0);
    size_t index = (size_t)((int64_t)sweep->text_at + start);
    if (sweep->closing && !circle_holds(sweep->state.facts.symbols, hit->length))
        return true;
    /* Without text there is no condition, and a strategy keeps within its record. */
    if (search_setup_needs_text(setup) &&
        !accept_hit(&setup->condition, setup->needles, sweep->context.text, index, hit))
        return true;
    struct row row = row_of_hit(&sweep->context, index, hit);
    row_complete(setup, &sweep->context, &row, &sweep->site);
    rows_write(&sweep->writer, &row, false);
    sweep->stitch->straddling_hits +=
        index < sweep->seam_at && index + hit->length > sweep->seam_at;
    return spool_settle(sweep->writer.spool, sweep->error);
}

static void sweep_begin(struct sweep *sweep, struct stitch *stitch, struct slice before,
                        struct error *error) {
    *sweep = (struct sweep){
        .stitch = stitch,
        .error = error,
        .seam = {.setup = stitch->setup, .report = report_hit, .context = sweep, .error = error},
        .writer = {.spool = stitch->seam_rows, .fields = stitch->setup->fields},
    };
    seam_state_pass_encoded(&sweep->state, before);
}

static bool sweep_end(struct sweep *sweep) {
    struct buffer *buffers[] = {
        &sweep->state.file,  &sweep->state.record, &sweep->state.first_symbols,
        &sweep->index.store, &sweep->extents,      &sweep->carried,
        &sweep->carry,       &sweep->preceding,    &sweep->text,
        &sweep->site};
    for (size_t i = 0; i < COUNT_OF(buffers); i++) {
        buffer_check(buffers[i], sweep->error);
        buffer_free(buffers[i]);
    }
    seam_free(&sweep->seam);
    return sweep->error->status == STATUS_OK;
}

/* Lays out the text in which a step's rows are made: what precedes the edge, and the edge.
 *
 *     [ preceding ][ a head, and its lookahead ]        [ a tail ][ its lookahead ]
 *                  ^ the state                                    ^ the state
 *
 * The state gives a position and a line number at the point shown, `state_at` symbols into the
 * edge. Both are counted back from there to the text's start. Where no text is needed, only the
 * position is, and `reach` symbols stand for what precedes, since no hit starts further back. */
static void set_context(struct sweep *sweep, struct slice edge, size_t state_at) {
    const struct search_setup *setup = sweep->stitch->setup;
    const struct seam_state_facts *state = &sweep->state.facts;
    bool needs_text = search_setup_needs_text(setup);
    sweep->seam_at = needs_text ? sweep->preceding.length : setup->reach;
    sweep->context = (struct row_context){.position = state->symbols - state_at - sweep->seam_at,
                                          .has_lines = state->kind & RECORD_HAS_LINES};
    if (!needs_text)
        return;
    buffer_assign(&sweep->text, buffer_slice(&sweep->preceding));
    buffer_append(&sweep->text, edge.data, edge.length);
    sweep->context.text = buffer_slice(&sweep->text);
    row_context_count_lines(setup, &sweep->context, sweep->seam_at + state_at);
    sweep->context.lines = state->lines - sweep->context.lines;
    sweep->context.counted = 0;
}

/* A hit is decided only once its right margin is known. So the strategy is kept that many symbols
 * behind: a step that carries on holds them back, and the next one begins with them. */
static struct seam_step delay_by_margin(struct sweep *sweep, struct seam_step step) {
    size_t margin = sweep->stitch->setup->condition.right;
    size_t held = min_u64(margin, sweep->preceding.length);
    sweep->text_at = sweep->seam_at - held;
    if (margin == 0)
        return step;
    size_t length = minus_u64(held + step.text.length, step.carry ? margin : 0);
    step.text = slice_before(slice_from(sweep->context.text, sweep->text_at), length);
    step.from += (int64_t)held;
    step.to = min_i64(step.to + (int64_t)held, (int64_t)length);
    return step;
}

static bool take_step(struct sweep *sweep, struct seam_step step, struct slice edge,
                      size_t state_at) {
    const struct search_setup *setup = sweep->stitch->setup;
    const struct seam_state *state = &sweep->state;
    struct spool *spool = sweep->writer.spool;
    uint64_t offset = spool_length(spool);
    INVARIANT(step.text.length <= search_setup_edge(setup) && state_at <= state->facts.symbols);
    set_context(sweep, edge, state_at);
    size_t text_end = sweep->seam_at + step.text.length;
    step = delay_by_margin(sweep, step);
    rows_write_file(&sweep->writer, buffer_slice(&state->file));
    rows_write_record(&sweep->writer, buffer_slice(&state->record), state->facts.kind);
    step.carried = buffer_slice(&sweep->carried);
    if (!buffer_check(&sweep->text, sweep->error) || !buffer_check(&sweep->carried, sweep->error) ||
        !buffer_check(&sweep->preceding, sweep->error) ||
        !sweep->stitch->strategy->advance(&sweep->seam, &step))
        return false;
    /* The segment's own rows in this record come next, and count from its beginning. */
    rows_write_base(&sweep->writer, state->facts.symbols, state->facts.lines);
    extents_add(&sweep->extents, (struct extent){spool, offset, spool_length(spool) - offset});
    if (step.carry) {
        buffer_assign(&sweep->carried, buffer_slice(step.carry));
        struct slice seen = slice_before(sweep->context.text, text_end);
        buffer_assign(&sweep->preceding, slice_last(seen, search_setup_edge(setup)));
    }
    return buffer_check(&sweep->carry, sweep->error) && spool_settle(spool, sweep->error);
}

/* The segment follows damage in its unit. */
static bool is_dropped(const struct sweep *sweep) {
    return sweep->state.facts.broken && sweep->segment.facts.piece.begin != 0;
}

static bool has_open_seam(const struct sweep *sweep) {
    return sweep->stitch->setup->matcher && sweep->state.facts.open && !is_dropped(sweep);
}

/* A segment so short that both its seams are one. */
static bool is_passed_through(const struct sweep *sweep) {
    const uint32_t inside_record = SEGMENT_CONTINUES | SEGMENT_ONE_RECORD | SEGMENT_LEAVES_OPEN;
    const struct segment_facts *facts = &sweep->segment.facts;
    return has_open_seam(sweep) && (facts->flags & inside_record) == inside_record &&
           facts->symbols < search_setup_edge(sweep->stitch->setup);
}

/* The last starts of a circle see its beginning after them. */
static bool close_circle(struct sweep *sweep) {
    const struct search_setup *setup = sweep->stitch->setup;
    struct seam_step step = {
        .text = slice_before(buffer_slice(&sweep->state.first_symbols), setup->reach),
        .from = -(int64_t)setup->trail};
    sweep->closing = true;
    bool ok = take_step(sweep, step, step.text, 0);
    sweep->closing = false;
    return ok;
}

static bool enter_segment(struct sweep *sweep) {
    if (!has_open_seam(sweep))
        return true;
    const uint32_t flags = sweep->segment.facts.flags;
    if (flags & SEGMENT_HAS_CIRCLE &&
        (sweep->is_rest || !(flags & (SEGMENT_CONTINUES | SEGMENT_BROKEN_OFF))))
        return close_circle(sweep);
    const struct search_setup *setup = sweep->stitch->setup;
    const struct segment *segment = &sweep->segment;
    struct seam_step step = {.text = slice_before(segment->head, segment->facts.head_symbols),
                             .from = -(int64_t)setup->trail,
                             .to = (int64_t)setup->lead};
    if (is_passed_through(sweep)) {
        step.to = (int64_t)step.text.length;
        step.carry = &sweep->carry;
    }
    if (!take_step(sweep, step, segment->head, 0))
        return false;
    /* A segment that is passed through has no hits of its own, but `extract` has kept its text. */
    if (step.carry)
        extents_add(&sweep->extents, (struct extent){sweep->rows, segment->facts.rows_offset,
                                                     segment->facts.rows_length});
    return true;
}

/* Adds the segment's own rows and those of its tail, and moves the state past it. */
static bool leave_segment(struct sweep *sweep) {
    const struct segment *segment = &sweep->segment;
    const struct search_setup *setup = sweep->stitch->setup;
    bool passed_through = is_passed_through(sweep);
    bool dropped = is_dropped(sweep);
    seam_state_pass_segment(&sweep->state, segment);
    if (passed_through)
        return true;
    sweep->carried.length = sweep->preceding.length = 0;
    if (dropped)
        return true;
    extents_add(&sweep->extents, (struct extent){sweep->rows, segment->facts.rows_offset,
                                                 segment->facts.rows_length});
    if (!has_open_seam(sweep))
        return true;
    size_t length = segment->facts.tail_symbols;
    struct seam_step step = {.text = slice_before(segment->tail, length),
                             .from = (int64_t)minus_u64(length, setup->trail),
                             .to = (int64_t)length,
                             .carry = &sweep->carry};
    return take_step(sweep, step, segment->tail, length);
}

/* Only here do the parts of a gzip member come together. */
static void audit_checksum(struct sweep *sweep) {
    const struct segment *segment = &sweep->segment;
    struct buffer *damage = &sweep->stitch->damage;
    if (!segment->sums.ends_member || segment->facts.flags & SEGMENT_BROKEN_OFF)
        return;
    struct checksum found = checksum_join(sweep->state.facts.member, segment->sums.head);
    if (found.crc == segment->sums.stated.crc &&
        (uint32_t)found.length == segment->sums.stated.length)
        return;
    buffer_printf(damage, "%.*s", (int)segment->file.length, segment->file.data);
    buffer_append_string(damage, "");
    buffer_printf(damage, "%.*s", (int)segment->file.length, segment->file.data);
    buffer_append_string(damage, ": corrupt gzip data: the checksum is wrong");
}

/* A guessed frame must be the very one at which the earlier pieces stopped. */
static void audit_segment(struct sweep *sweep) {
    const struct segment_facts *facts = &sweep->segment.facts;
    uint64_t expected = sweep->state.facts.next_frame;
    if (is_dropped(sweep))
        return;
    uint64_t unit = sweep->state.facts.units - (facts->piece.begin != 0);
    bool false_frame = facts->flags & SEGMENT_FRAMED && facts->piece.begin != 0 &&
                       (facts->first_frame == NO_FRAME ? expected < facts->piece.end
                                                       : expected != facts->first_frame);
    findings_copy_except(FINDING_INDIRECT, sweep->segment.findings, &sweep->stitch->findings);
    if (false_frame || facts->flags & SEGMENT_UNSPLITTABLE)
        BUFFER_PUSH(&sweep->stitch->unsplittable_units, unit);
    buffer_append(&sweep->stitch->damage, sweep->segment.damage.data, sweep->segment.damage.length);
    audit_checksum(sweep);
}

/* The strategy's bytes alone, unless the seam needs text too. */
static void write_message(struct sweep *sweep) {
    struct buffer *message = &sweep->stitch->message;
    message->length = 0;
    if (search_setup_needs_text(sweep->stitch->setup))
        buffer_append_counted(message, buffer_slice(&sweep->preceding));
    buffer_append(message, sweep->carried.data, sweep->carried.length);
}

static void read_message(struct sweep *sweep, struct slice message) {
    if (search_setup_needs_text(sweep->stitch->setup))
        buffer_assign(&sweep->preceding, slice_take_counted(&message));
    buffer_assign(&sweep->carried, message);
}

bool stitch_summarise(const struct stitch *stitch, struct buffer *summary, struct error *error) {
    struct stitch unchanged = *stitch;
    struct sweep sweep;
    sweep_begin(&sweep, &unchanged, (struct slice){0}, error);
    while (next_segment(&sweep))
        seam_state_pass_segment(&sweep.state, &sweep.segment);
    seam_state_encode(&sweep.state, summary);
    return sweep_end(&sweep) && buffer_check(summary, error);
}

bool stitch_ahead(struct stitch *stitch, struct slice before, struct error *error) {
    uint64_t before_damage = UINT64_MAX;
    struct sweep sweep;
    sweep_begin(&sweep, stitch, before, error);
    while (next_segment(&sweep)) {
        bool sound_so_far = stitch->damage.length == 0;
        audit_segment(&sweep);
        if (stitch->has_barrier && !enter_segment(&sweep))
            break;
        stitch->has_barrier |= !is_passed_through(&sweep);
        if (!leave_segment(&sweep))
            break;
        if (sound_so_far && stitch->damage.length != 0)
            before_damage = extents_length(&sweep.extents);
    }
    stitch->bytes_after_damage = minus_u64(extents_length(&sweep.extents), before_damage);
    write_message(&sweep);
    stitch->symbols_scanned += sweep.seam.symbols_scanned;
    buffer_assign(&stitch->extents, buffer_slice(&sweep.extents));
    return sweep_end(&sweep) && buffer_check(&stitch->message, error) &&
           buffer_check(&stitch->damage, error) && buffer_check(&stitch->findings, error) &&
           buffer_check(&stitch->unsplittable_units, error) &&
           buffer_check(&stitch->extents, error);
}

bool stitch_behind(struct stitch *stitch, struct slice before, struct slice message,
                   struct error *error) {
    struct sweep sweep;
    sweep_begin(&sweep, stitch, before, error);
    read_message(&sweep, message);
    while (next_segment(&sweep) && enter_segment(&sweep) && is_passed_through(&sweep))
        seam_state_pass_segment(&sweep.state, &sweep.segment);
    if (!stitch->has_barrier)
        write_message(&sweep);
    stitch->symbols_scanned += sweep.seam.symbols_scanned;
    buffer_append(&sweep.extents, stitch->extents.data, stitch->extents.length);
    buffer_assign(&stitch->extents, buffer_slice(&sweep.extents));
    return sweep_end(&sweep) && buffer_check(&stitch->message, error) &&
           buffer_check(&stitch->extents, error);
}

void stitch_free(struct stitch *stitch) {
    buffer_free(&stitch->extents);
    buffer_free(&stitch->damage);
    buffer_free(&stitch->findings);
    buffer_free(&stitch->unsplittable_units);
    buffer_free(&stitch->message);
}

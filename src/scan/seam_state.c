#include "scan/seam_state.h"

/* Extends the state by the segments that follow it, which the other arguments describe. */
static void append(struct seam_state *state, const struct seam_state_facts *later,
                   struct slice file, struct slice record, struct slice first_symbols) {
    struct seam_state_facts *facts = &state->facts;
    if (!later->present)
        return;
    if (later->restarts) {
        facts->restarts = true;
        facts->kind = later->kind;
        facts->symbols = facts->lines = 0;
        state->first_symbols.length = 0;
        buffer_assign(&state->file, file);
        buffer_assign(&state->record, record);
    }
    if (state->first_symbols.length == facts->symbols)
        buffer_append(&state->first_symbols, first_symbols.data, first_symbols.length);
    facts->present = true;
    facts->open = later->open;
    facts->symbols += later->symbols;
    facts->lines += later->lines;
    facts->broken = later->broken || (facts->broken && later->units == 0);
    facts->units += later->units;
    facts->member =
        later->begins_member ? later->member : checksum_join(facts->member, later->member);
    facts->begins_member |= later->begins_member;
    if (later->has_frame) {
        facts->has_frame = true;
        facts->next_frame = later->next_frame;
    }
}

void seam_state_add_segment(struct seam_state *state, const struct segment *segment) {
    const struct segment_facts *facts = &segment->facts;
    const uint32_t inside_record = SEGMENT_CONTINUES | SEGMENT_ONE_RECORD;
    struct seam_state_facts later = {
        .present = true,
        .restarts = (facts->flags & inside_record) != inside_record,
        .open = facts->flags & SEGMENT_LEAVES_OPEN,
        .has_frame = facts->flags & SEGMENT_FRAMED && facts->first_frame != NO_FRAME,
        .kind = facts->kind,
        .symbols = facts->symbols,
        .lines = facts->lines,
        .next_frame = facts->next_frame,
        .broken = facts->flags & SEGMENT_BROKEN_OFF,
        .units = facts->piece.begin == 0,
        .begins_member = facts->piece.begin == 0 || segment->sums.ends_member,
        .member = segment->sums.tail,
    };
    append(state, &later, segment->file, segment->record, segment->circle.first_symbols);
}

void seam_state_encode(const struct seam_state *state, struct buffer *encoded) {
    encoded->length = 0;
    BUFFER_PUSH(encoded, state->facts);
    buffer_append_counted(encoded, buffer_slice(&state->file));
    buffer_append_counted(encoded, buffer_slice(&state->record));
    buffer_append_counted(encoded, buffer_slice(&state->first_symbols));
    encoded->failed |= state->file.failed || state->record.failed || state->first_symbols.failed;
}

void seam_state_add_encoded(struct seam_state *state, struct slice encoded) {
    struct seam_state_facts later;
    slice_take(&encoded, &later, sizeof later);
    struct slice file = slice_take_counted(&encoded);
    struct slice record = slice_take_counted(&encoded);
    append(state, &later, file, record, slice_take_counted(&encoded));
}

void seam_state_combine(struct slice earlier, struct slice later, struct buffer *combined) {
    struct seam_state state = {0};
    seam_state_add_encoded(&state, earlier);
    seam_state_add_encoded(&state, later);
    seam_state_encode(&state, combined);
    seam_state_free(&state);
}

bool seam_state_is_open_after(struct slice earlier, struct slice later) {
    struct seam_state_facts facts;
    slice_take(&later, &facts, sizeof facts);
    if (!facts.present)
        slice_take(&earlier, &facts, sizeof facts);
    return facts.open;
}

void seam_state_free(struct seam_state *state) {
    BUFFERS_FREE(&state->file, &state->record, &state->first_symbols);
}

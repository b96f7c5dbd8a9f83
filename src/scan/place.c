#include "scan/place.h"

static void pass(struct place *place, const struct place_facts *later, struct slice file,
                 struct slice record, struct slice opening) {
    struct place_facts *facts = &place->facts;
    if (!later->present)
        return;
    if (later->restarts) {
        facts->restarts = true;
        facts->kind = later->kind;
        facts->symbols = facts->lines = 0;
        place->opening.length = 0;
        buffer_assign(&place->file, file);
        buffer_assign(&place->record, record);
    }
    if (place->opening.length == facts->symbols)
        buffer_append(&place->opening, opening.data, opening.length);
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

void place_pass_segment(struct place *place, const struct segment *segment) {
    const struct segment_facts *facts = &segment->facts;
    const uint32_t inside_record = SEGMENT_CONTINUES | SEGMENT_ONE_RECORD;
    struct place_facts later = {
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
    pass(place, &later, segment->file, segment->record, segment->circle.opening);
}

void place_encode(const struct place *place, struct buffer *encoded) {
    encoded->length = 0;
    BUFFER_PUSH(encoded, place->facts);
    buffer_append_counted(encoded, buffer_slice(&place->file));
    buffer_append_counted(encoded, buffer_slice(&place->record));
    buffer_append_counted(encoded, buffer_slice(&place->opening));
    encoded->failed |= place->file.failed || place->record.failed || place->opening.failed;
}

void place_pass_encoded(struct place *place, struct slice encoded) {
    struct place_facts later;
    slice_take(&encoded, &later, sizeof later);
    struct slice file = slice_take_counted(&encoded);
    struct slice record = slice_take_counted(&encoded);
    pass(place, &later, file, record, slice_take_counted(&encoded));
}

void place_combine(struct slice earlier, struct slice later, struct buffer *combined) {
    struct place place = {0};
    place_pass_encoded(&place, earlier);
    place_pass_encoded(&place, later);
    place_encode(&place, combined);
    place_free(&place);
}

bool place_is_open_after(struct slice earlier, struct slice later) {
    struct place_facts facts;
    slice_take(&later, &facts, sizeof facts);
    if (!facts.present)
        slice_take(&earlier, &facts, sizeof facts);
    return facts.open;
}

void place_free(struct place *place) {
    buffer_free(&place->file);
    buffer_free(&place->record);
    buffer_free(&place->opening);
}

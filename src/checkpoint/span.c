#include "checkpoint/span.h"

#include <stdlib.h>

int compare_positions(struct position left, struct position right) {
    if (left.unit != right.unit)
        return left.unit < right.unit ? -1 : 1;
    return (left.offset > right.offset) - (left.offset < right.offset);
}

struct position position_after(const struct catalogue *catalogue, uint64_t unit, uint64_t end) {
    return end == catalogue_unit(catalogue, unit)->facts.length ? (struct position){unit + 1, 0}
                                                                : (struct position){unit, end};
}

static int by_start(const void *left, const void *right) {
    return compare_positions(((const struct span *)left)->from, ((const struct span *)right)->from);
}

void spans_sort(struct buffer *items, size_t item_size) {
    if (items->length != 0)
        qsort(items->data, items->length / item_size, item_size, by_start);
}

void spans_order(struct buffer *spans) {
    struct span *items = BUFFER_ITEMS(spans, struct span);
    size_t count = BUFFER_COUNT(spans, struct span), kept = 0;
    spans_sort(spans, sizeof *items);
    for (size_t i = 0; i < count; i++)
        if (kept == 0 || compare_positions(items[kept - 1].to, items[i].from) <= 0)
            items[kept++] = items[i];
    spans->length = kept * sizeof *items;
}

struct span_reader span_reader_for(const struct span *span, const struct spool *index) {
    return (struct span_reader){{.rest = {index, span->index.offset, span->index.length}},
                                .unit = span->from.unit};
}

/* A segment has the unit number that its own run used, so units are counted from the span's. */
bool span_read(struct span_reader *reader, struct segment *segment, struct error *error) {
    if (spool_reader_left(&reader->index) == 0 || !segment_read(&reader->index, segment, error))
        return false;
    reader->unit += reader->has_begun && segment->facts.piece.begin == 0;
    return reader->has_begun = true;
}

static bool is_piece_of(const struct unit *unit, const struct segment_facts *facts) {
    struct piece piece = facts->piece;
    bool whole = piece.begin == 0 && piece.end == unit->facts.length;
    return (whole && !(facts->flags & SEGMENT_UNSPLITTABLE)) ||
           (unit_can_be_split(unit) && piece.begin < piece.end && piece.end <= unit->facts.length);
}

static bool is_usable(const struct segment_filter *filter, uint64_t index,
                      const struct segment *segment) {
    if (index >= catalogue_count(filter->catalogue))
        return false;
    const struct unit *unit = catalogue_unit(filter->catalogue, index);
    return is_piece_of(unit, &segment->facts) &&
           (!filter->accepts || filter->accepts(filter->context, unit, segment));
}

bool span_filter(const struct span *span, const struct spool *index,
                 const struct segment_filter *filter, struct buffer *parts, struct error *error) {
    struct span_reader reader = span_reader_for(span, index);
    struct segment segment;
    struct span part = {0};
    for (uint64_t at = span->index.offset, end; span_read(&reader, &segment, error); at = end) {
        const struct segment_facts *facts = &segment.facts;
        const struct position from = {reader.unit, facts->piece.begin};
        end = reader.index.rest.offset - reader.index.ready.length;
        if (!is_usable(filter, reader.unit, &segment))
            continue;
        /* A segment that directly follows the last part extends it. */
        if (part.index.length != 0 && part.index.offset + part.index.length == at &&
            compare_positions(part.to, from) == 0 && !parts->failed)
            parts->length -= sizeof part;
        else
            part = (struct span){
                from, .run = span->run, span->rank, {.offset = facts->rows_offset}, {.offset = at}};
        part.to = position_after(filter->catalogue, reader.unit, facts->piece.end);
        part.rows.length += facts->rows_length;
        part.index.length += end - at;
        part.bytes += segment.bytes;
        BUFFER_PUSH(parts, part);
    }
    buffer_free(&reader.index.store);
    return error->status == STATUS_OK && buffer_check(parts, error);
}

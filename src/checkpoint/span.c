#include "checkpoint/span.h"

#include "scan/segment.h"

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

void spans_order(struct buffer *spans) {
    struct span *items = BUFFER_ITEMS(spans, struct span);
    size_t count = BUFFER_COUNT(spans, struct span);
    if (count != 0)
        qsort(items, count, sizeof *items, by_start);
    size_t kept = 0;
    for (size_t i = 0; i < count; i++)
        if (kept == 0 || compare_positions(items[kept - 1].to, items[i].from) <= 0)
            items[kept++] = items[i];
    spans->length = kept * sizeof *items;
}

/* One segment as a span of its own. */
struct entry {
    struct span span;
    uint64_t length; /* of its piece */
    bool counts;
    bool plain; /* its decoded bytes are its stored ones */
};

static bool is_piece_of(const struct unit *unit, const struct segment_facts *facts) {
    struct piece piece = facts->piece;
    bool whole = piece.begin == 0 && piece.end == unit->facts.length;
    return (whole && !(facts->flags & SEGMENT_UNSPLITTABLE)) ||
           (unit_can_be_split(unit) && piece.begin < piece.end && piece.end <= unit->facts.length);
}

static void judge(const struct sifting *sifting, uint64_t unit, const struct segment *segment,
                  struct entry *entry) {
    const struct segment_facts *facts = &segment->facts;
    const struct catalogue *catalogue = sifting->catalogue;
    unit = sifting->renumber ? sifting->renumber(sifting->context, unit) : unit;
    entry->counts =
        unit < catalogue_count(catalogue) && is_piece_of(catalogue_unit(catalogue, unit), facts) &&
        !(sifting->drop_damaged && facts->flags & SEGMENT_BROKEN_OFF) &&
        (!sifting->vouch ||
         sifting->vouch(sifting->context, catalogue_unit(catalogue, unit), segment->findings));
    if (!entry->counts)
        return;
    entry->plain = catalogue_unit(catalogue, unit)->facts.kind == UNIT_PLAIN;
    entry->span.from = (struct position){unit, facts->piece.begin};
    entry->span.to = position_after(catalogue, unit, facts->piece.end);
}

/* Units are counted from the span's first: a segment holds the number that its own run gave it. */
static bool list_entries(const struct span *span, const struct spool *index,
                         const struct sifting *sifting, struct buffer *entries,
                         struct error *error) {
    struct spool_reader reader = {.rest = {index, span->index.offset, span->index.length}};
    uint64_t unit = span->from.unit, at = span->index.offset;
    struct segment segment;
    bool ok = true;
    while (at < span->index.offset + span->index.length &&
           (ok = segment_read(&reader, &segment, error))) {
        const struct segment_facts *facts = &segment.facts;
        uint64_t end = reader.rest.offset - reader.ready.length;
        unit += at != span->index.offset && facts->piece.begin == 0;
        struct entry entry = {.span = {.run = span->run,
                                       .rank = span->rank,
                                       .rows = {facts->rows_offset, facts->rows_length, 0},
                                       .index = {at, end - at, 0},
                                       .bytes = segment.bytes},
                              .length = facts->piece.end - facts->piece.begin};
        judge(sifting, unit, &segment, &entry);
        BUFFER_PUSH(entries, entry);
        at = end;
    }
    buffer_free(&reader.store);
    return ok && buffer_check(entries, error);
}

/* Version 1 counted decoded bytes only by span. What plain pieces do not account for is shared out
 * by stored length. Only the summary shows these figures. */
static void estimate_bytes(struct entry *entries, size_t count, uint64_t bytes) {
    uint64_t length = 0;
    for (size_t i = 0; i < count; i++)
        if (entries[i].span.bytes != 0)
            return;
    for (struct entry *entry = entries; entry < entries + count; entry++) {
        entry->span.bytes = entry->plain ? min_u64(entry->length, bytes) : 0;
        bytes -= entry->span.bytes;
        length += entry->plain ? 0 : entry->length;
    }
    for (struct entry *entry = entries; entry < entries + count && length != 0; entry++) {
        if (entry->plain)
            continue;
        __extension__ unsigned __int128 product = (unsigned __int128)bytes * entry->length;
        bytes -= entry->span.bytes = (uint64_t)(product / length);
        length -= entry->length;
    }
}

bool span_sift(const struct span *span, const struct spool *index, const struct sifting *sifting,
               struct buffer *parts, struct error *error) {
    struct buffer list = {0};
    bool ok = list_entries(span, index, sifting, &list, error);
    struct entry *entries = BUFFER_ITEMS(&list, struct entry);
    size_t count = ok ? BUFFER_COUNT(&list, struct entry) : 0;
    if (count != 0)
        estimate_bytes(entries, count, span->bytes);
    for (size_t i = 0; i < count; i++) {
        if (!entries[i].counts)
            continue;
        struct span part = entries[i].span;
        for (; i + 1 < count && entries[i + 1].counts &&
               compare_positions(part.to, entries[i + 1].span.from) == 0;
             i++) {
            const struct span *next = &entries[i + 1].span;
            part.to = next->to;
            part.rows.length += next->rows.length;
            part.index.length += next->index.length;
            part.bytes += next->bytes;
        }
        BUFFER_PUSH(parts, part);
    }
    buffer_free(&list);
    return ok && buffer_check(parts, error);
}

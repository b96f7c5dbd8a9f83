#include "scan/segment.h"

void segment_write(const struct segment *segment, struct spool *index) {
    const struct slice parts[] = {segment->head, segment->tail, segment->file, segment->record,
                                  segment->damage};
    const size_t sums_length = segment->facts.flags & SEGMENT_HAS_SUMS ? sizeof segment->sums : 0;
    const struct circle_part *circle =
        segment->facts.flags & SEGMENT_HAS_CIRCLE ? &segment->circle : NULL;
    uint64_t length =
        sizeof segment->facts + sizeof segment->bytes + segment->findings.length + sums_length;
    for (size_t i = 0; i < COUNT_OF(parts); i++)
        length += sizeof length + parts[i].length;
    if (circle)
        length += sizeof circle->end + 2 * sizeof length + circle->last_symbols.length +
                  circle->first_symbols.length;
    BUFFER_PUSH(&index->pending, length);
    BUFFER_PUSH(&index->pending, segment->facts);
    for (size_t i = 0; i < COUNT_OF(parts); i++)
        buffer_append_counted(&index->pending, parts[i]);
    BUFFER_PUSH(&index->pending, segment->bytes);
    buffer_append(&index->pending, &segment->sums, sums_length);
    if (circle) {
        BUFFER_PUSH(&index->pending, circle->end);
        buffer_append_counted(&index->pending, circle->last_symbols);
        buffer_append_counted(&index->pending, circle->first_symbols);
    }
    buffer_append(&index->pending, segment->findings.data, segment->findings.length);
}

bool segment_read(struct spool_reader *index, struct segment *segment, struct error *error) {
    struct slice entry;
    if (!spool_reader_take_counted(index, &entry, error))
        return false;
    /* What an entry of an earlier version lacks at its end reads as zeros. */
    slice_take(&entry, &segment->facts, sizeof segment->facts);
    struct slice *parts[] = {&segment->head, &segment->tail, &segment->file, &segment->record,
                             &segment->damage};
    for (size_t i = 0; i < COUNT_OF(parts); i++)
        *parts[i] = slice_take_counted(&entry);
    slice_take(&entry, &segment->bytes, sizeof segment->bytes);
    segment->sums = (struct member_sums){0};
    if (segment->facts.flags & SEGMENT_HAS_SUMS)
        slice_take(&entry, &segment->sums, sizeof segment->sums);
    segment->circle = (struct circle_part){0};
    if (segment->facts.flags & SEGMENT_HAS_CIRCLE) {
        slice_take(&entry, &segment->circle.end, sizeof segment->circle.end);
        segment->circle.last_symbols = slice_take_counted(&entry);
        segment->circle.first_symbols = slice_take_counted(&entry);
    }
    segment->findings = entry;
    return true;
}

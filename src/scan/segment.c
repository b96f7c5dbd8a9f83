#include "scan/segment.h"

/* An entry of the index begins with its length, which is filled in last. */
void segment_write(const struct segment *segment, struct spool *index) {
    const struct slice parts[] = {segment->head, segment->tail, segment->file, segment->record,
                                  segment->damage};
    const size_t start = index->pending.length;
    buffer_extend(&index->pending, sizeof(uint64_t));
    BUFFER_PUSH(&index->pending, segment->facts);
    for (size_t i = 0; i < COUNT_OF(parts); i++)
        buffer_append_counted(&index->pending, parts[i]);
    BUFFER_PUSH(&index->pending, segment->bytes);
    if (segment->facts.flags & SEGMENT_HAS_SUMS)
        BUFFER_PUSH(&index->pending, segment->sums);
    if (segment->facts.flags & SEGMENT_HAS_CIRCLE) {
        BUFFER_PUSH(&index->pending, segment->circle.end);
        buffer_append_counted(&index->pending, segment->circle.last_symbols);
        buffer_append_counted(&index->pending, segment->circle.first_symbols);
    }
    buffer_append(&index->pending, segment->findings.data, segment->findings.length);
    const uint64_t length = index->pending.length - start - sizeof length;
    if (!index->pending.failed)
        memcpy(index->pending.data + start, &length, sizeof length);
}

bool segment_read(struct spool_reader *index, struct segment *segment, struct error *error) {
    struct slice entry;
    if (!spool_reader_take_counted(index, &entry, error))
        return false;
    *segment = (struct segment){0};
    /* What an entry of an earlier version lacks at its end reads as zeros. */
    slice_take(&entry, &segment->facts, sizeof segment->facts);
    struct slice *parts[] = {&segment->head, &segment->tail, &segment->file, &segment->record,
                             &segment->damage};
    for (size_t i = 0; i < COUNT_OF(parts); i++)
        *parts[i] = slice_take_counted(&entry);
    slice_take(&entry, &segment->bytes, sizeof segment->bytes);
    if (segment->facts.flags & SEGMENT_HAS_SUMS)
        slice_take(&entry, &segment->sums, sizeof segment->sums);
    if (segment->facts.flags & SEGMENT_HAS_CIRCLE) {
        slice_take(&entry, &segment->circle.end, sizeof segment->circle.end);
        segment->circle.last_symbols = slice_take_counted(&entry);
        segment->circle.first_symbols = slice_take_counted(&entry);
    }
    segment->findings = entry;
    return true;
}

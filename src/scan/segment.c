#include "scan/segment.h"

void segment_write(const struct segment *segment, struct spool *index) {
    const struct slice parts[] = {segment->head, segment->tail, segment->file, segment->record,
                                  segment->damage};
    const size_t sums_length = segment->facts.flags & SEGMENT_HAS_SUMS ? sizeof segment->sums : 0;
    uint64_t length =
        sizeof segment->facts + sizeof segment->bytes + segment->findings.length + sums_length;
    for (size_t i = 0; i < COUNT_OF(parts); i++)
        length += sizeof length + parts[i].length;
    BUFFER_PUSH(&index->pending, length);
    BUFFER_PUSH(&index->pending, segment->facts);
    for (size_t i = 0; i < COUNT_OF(parts); i++)
        buffer_append_counted(&index->pending, parts[i]);
    BUFFER_PUSH(&index->pending, segment->bytes);
    buffer_append(&index->pending, &segment->sums, sums_length);
    buffer_append(&index->pending, segment->findings.data, segment->findings.length);
}

static bool make_ready(struct spool_reader *index, uint64_t length, struct error *error) {
    while (index->ready.length < length)
        if (!spool_reader_more(index, error))
            return false;
    return true;
}

bool segment_read(struct spool_reader *index, struct segment *segment, struct error *error) {
    uint64_t length;
    if (!make_ready(index, sizeof length, error))
        return false;
    slice_take(&index->ready, &length, sizeof length);
    if (!make_ready(index, length, error))
        return false;
    /* What an entry of an earlier version lacks at its end reads as zeros. */
    struct slice entry = slice_before(index->ready, length);
    index->ready = slice_from(index->ready, length);
    slice_take(&entry, &segment->facts, sizeof segment->facts);
    struct slice *parts[] = {&segment->head, &segment->tail, &segment->file, &segment->record,
                             &segment->damage};
    for (size_t i = 0; i < COUNT_OF(parts); i++)
        *parts[i] = slice_take_counted(&entry);
    slice_take(&entry, &segment->bytes, sizeof segment->bytes);
    segment->sums = (struct member_sums){0};
    if (segment->facts.flags & SEGMENT_HAS_SUMS)
        slice_take(&entry, &segment->sums, sizeof segment->sums);
    segment->findings = entry;
    return true;
}

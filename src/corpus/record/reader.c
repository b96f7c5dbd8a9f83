/* The helpers that the readers of text, FASTA, FASTQ and the other record formats share. */
#include "corpus/record/reader.h"

#include "base/text.h"

#include <ctype.h>

bool records_read_some(struct reading *reading, struct stream *stream, uint8_t *out, size_t *length,
                       struct error *error) {
    size_t capacity = min_u64(*length, reading->policy->block_size);
    if (!reading->heartbeat(reading->heartbeat_context, error) ||
        !stream_read(stream, out, capacity, length, error))
        return false;
    if (*length != 0)
        reading->last_byte = out[*length - 1];
    if (!stream->beyond)
        reading->report.bytes += *length;
    return (*length != 0 ? stream->beyond : reading_stops_inside(reading)) ||
           watch_block(&reading->watch, stream, (struct slice){out, *length}, &reading->findings,
                       error);
}

bool records_next_block(struct reading *reading, struct stream *stream, struct slice *block,
                        struct error *error) {
    enum { PAGE = 4096 };
    size_t length = reading->policy->block_size;
    uint8_t *out = buffer_room(&reading->block, length + PAGE);
    if (!out)
        return fail_memory(error);
    out += (PAGE - (uintptr_t)out % PAGE) % PAGE;
    if (!records_read_some(reading, stream, out, &length, error))
        return false;
    *block = (struct slice){out, length};
    return true;
}

struct slice records_skip_filler(struct slice head) {
    while (head.length != 0 && records_is_filler(head.data[0]))
        head = slice_from(head, 1);
    return head;
}

void base_counts_add(struct base_counts *counts, struct slice sequence) {
    for (size_t i = 0; i < sequence.length; i++) {
        counts->symbols += isalnum(sequence.data[i]) != 0;
        counts->bases += text_holds(slice_of_string("ACGTUNacgtun"), sequence.data[i]);
    }
}

const char *base_counts_warning(struct base_counts counts) {
    enum { ENOUGH_TO_JUDGE = 16 };
    return counts.symbols >= ENOUGH_TO_JUDGE && 2 * counts.bases < counts.symbols
               ? "its sequences start with few nucleotide letters; search proteins without --dna"
               : NULL;
}

bool records_check_last_line(struct reading *reading, const struct stream *stream) {
    if (!records_is_line_end(reading->last_byte))
        findings_add(&reading->findings, FINDING_UNSEARCHED, stream->name,
                     "its last line has no line end, so it may be truncated");
    return true;
}

bool records_fail_unsplittable(struct reading *reading, const struct stream *stream,
                               struct error *error) {
    reading->report.unsplittable = true;
    return fail_input(error, "%s: cannot be read in parts", stream->name);
}

bool records_add_to_header(struct reading *reading, struct header *header, struct slice part,
                           const char *file, struct error *error) {
    size_t start = 0;
    const bool whole = reading->policy->for_extract;
    while (!whole && reading->name.length == 0 && start < part.length && part.data[start] <= ' ')
        start++;
    size_t end = whole ? part.length : start;
    while (!header->name_complete && end < part.length && part.data[end] > ' ')
        end++;
    header->name_complete |= end < part.length;
    buffer_append(&reading->name, part.data + start, end - start);
    header->length += part.length;
    if (header->length > reading->longest_header)
        return fail_input(error, "%s: the header of record '%.*s' is longer than 1 MiB", file,
                          RECORD_NAME(reading));
    return buffer_check(&reading->name, error);
}

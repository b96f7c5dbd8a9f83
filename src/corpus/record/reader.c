#include "corpus/record/reader.h"

#include <string.h>

bool records_read_some(struct reading *reading, struct stream *stream, uint8_t *out, size_t *length,
                       struct error *error) {
    size_t capacity = min_u64(*length, reading->policy->block_size);
    if (!reading->pulse(reading->pulse_context, error) ||
        !stream_read(stream, out, capacity, length, error))
        return false;
    if (!stream->beyond)
        reading->report.bytes += *length;
    return true;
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

uint8_t records_first_letter(struct slice head) {
    for (size_t i = 0; i < head.length; i++)
        if (!records_is_filler(head.data[i]))
            return head.data[i];
    return 0;
}

bool records_add_to_header(struct reading *reading, struct header *header, struct slice part,
                           const char *file, struct error *error) {
    size_t start = 0;
    while (reading->name.length == 0 && start < part.length && part.data[start] <= ' ')
        start++;
    size_t end = start;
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

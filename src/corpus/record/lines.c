/* Splits a stream's blocks into lines. A line that crosses blocks comes in several parts. */
#include "corpus/record/lines.h"

#include <string.h>

static bool refill(struct line_reader *lines, struct error *error) {
    return lines->block.length != 0 ||
           records_next_block(lines->reading, lines->stream, &lines->block, error);
}

/* Takes up to `most` bytes, as far as the line goes in the block. */
static struct slice take(struct line_reader *lines, size_t most) {
    struct slice part = slice_before(lines->block, most);
    size_t length = records_line_length(part);
    lines->ends_line = length < part.length;
    lines->block = slice_from(lines->block, length + lines->ends_line);
    return slice_before(part, length);
}

/* Joins a line's first bytes from several blocks, so that the caller can recognise the line. */
static bool gather_start(struct line_reader *lines, struct error *error) {
    size_t length = lines->part.length;
    memcpy(lines->start, lines->part.data, length);
    while (!lines->ends_line && length < sizeof lines->start) {
        if (!refill(lines, error))
            return false;
        if (lines->block.length == 0)
            break;
        struct slice more = take(lines, sizeof lines->start - length);
        memcpy(lines->start + length, more.data, more.length);
        length += more.length;
    }
    lines->part = (struct slice){lines->start, length};
    return true;
}

bool lines_next(struct line_reader *lines, struct error *error) {
    do {
        lines->starts_line = lines->ends_line || !lines->part.data;
        if (!refill(lines, error))
            return false;
        lines->ended = lines->block.length == 0;
        if (lines->ended)
            return true;
        lines->part = take(lines, SIZE_MAX);
    } while (lines->part.length == 0);
    return !lines->starts_line || lines->ends_line || lines->part.length >= sizeof lines->start ||
           gather_start(lines, error);
}

#include "checkpoint/mark.h"

#include <string.h>
#include <xxhash.h>

struct header {
    char magic[8];
    uint64_t version;
    uint64_t hash;
};

static struct header header_for(struct slice content, uint64_t version) {
    return (struct header){"kmpscan", version, XXH64(content.data, content.length, version)};
}

void checkpoint_wrap(struct slice content, struct buffer *file) {
    struct header header = header_for(content, CHECKPOINT_VERSION);
    BUFFER_PUSH(file, header);
    buffer_append(file, content.data, content.length);
}

enum envelope checkpoint_unwrap(struct slice file, struct slice *content) {
    struct header found;
    slice_take(&file, &found, sizeof found);
    struct header expected = header_for(file, found.version);
    *content = file;
    if (memcmp(&found, &expected, sizeof found) != 0)
        return ENVELOPE_TORN;
    return found.version == CHECKPOINT_VERSION ? ENVELOPE_WHOLE : ENVELOPE_OTHER_VERSION;
}

void checkpoint_encode_mark(uint64_t job_hash, const struct buffer *spans, struct buffer *file) {
    struct buffer content = {0};
    BUFFER_PUSH(&content, job_hash);
    buffer_append(&content, spans->data, spans->length);
    checkpoint_wrap(buffer_slice(&content), file);
    file->failed |= content.failed || spans->failed;
    buffer_free(&content);
}

static bool is_boundary(const struct catalogue *catalogue, struct position position) {
    if (position.offset == 0)
        return position.unit <= catalogue_count(catalogue);
    const struct unit *unit = position.unit < catalogue_count(catalogue)
                                  ? catalogue_unit(catalogue, position.unit)
                                  : NULL;
    return unit && unit_can_be_split(unit) && position.offset < unit->facts.length;
}

bool checkpoint_decode_mark(struct slice file, uint64_t job_hash, const struct catalogue *catalogue,
                            struct buffer *spans) {
    struct slice content;
    uint64_t hash;
    if (checkpoint_unwrap(file, &content) != ENVELOPE_WHOLE)
        return false;
    slice_take(&content, &hash, sizeof hash);
    if (hash != job_hash || content.length % sizeof(struct span) != 0)
        return false;
    for (struct slice rest = content; rest.length != 0;) {
        struct span span;
        slice_take(&rest, &span, sizeof span);
        if (!is_boundary(catalogue, span.from) || !is_boundary(catalogue, span.to) ||
            compare_positions(span.from, span.to) >= 0)
            return false;
    }
    buffer_append(spans, content.data, content.length);
    return true;
}

#include "checkpoint/envelope.h"

#include <string.h>
#include <xxhash.h>

struct envelope envelope_for(struct slice content, uint64_t version) {
    return (struct envelope){"kmpscan", version, XXH64(content.data, content.length, version)};
}

void envelope_wrap(struct slice content, uint64_t version, struct buffer *file) {
    struct envelope header = envelope_for(content, version);
    BUFFER_PUSH(file, header);
    buffer_append(file, content.data, content.length);
}

uint64_t envelope_unwrap(struct slice file, struct slice *content) {
    struct envelope found;
    slice_take(&file, &found, sizeof found);
    struct envelope expected = envelope_for(file, found.version);
    *content = file;
    return memcmp(&found, &expected, sizeof found) == 0 ? found.version : ENVELOPE_TORN;
}

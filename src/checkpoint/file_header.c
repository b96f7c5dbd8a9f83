#include "checkpoint/file_header.h"

#include <xxhash.h>

struct file_header file_header_for(struct slice content, uint64_t version) {
    return (struct file_header){"kmpscan", version, XXH64(content.data, content.length, version)};
}

void file_header_add(struct slice content, uint64_t version, struct buffer *file) {
    struct file_header header = file_header_for(content, version);
    BUFFER_PUSH(file, header);
    buffer_append(file, content.data, content.length);
}

uint64_t file_header_check(struct slice file, struct slice *content) {
    struct file_header found;
    slice_take(&file, &found, sizeof found);
    struct file_header expected = file_header_for(file, found.version);
    *content = file;
    return memcmp(&found, &expected, sizeof found) == 0 ? found.version : VERSION_DAMAGED;
}

#include "corpus/source/copy.h"

#include "base/files.h"

#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

static bool read_at(struct seekable *bytes, uint64_t offset, uint8_t *out, size_t *length,
                    struct error *error) {
    int64_t got = read_fully_at(((struct stream_copy *)bytes)->descriptor, out, *length, offset);
    *length = got < 0 ? 0 : (size_t)got;
    return got >= 0 || fail_system(error, "the work folder", "read a copy of an archive");
}

bool stream_copy_make(struct stream_copy *copy, struct stream *stream, struct error *error) {
    const char *folder = stream->scratch_folder ? stream->scratch_folder : P_tmpdir;
    struct path_text name = path_printf("%s/kmpscan-copy-XXXXXX", folder);
    copy->descriptor = mkostemp(name.text, O_CLOEXEC);
    if (copy->descriptor < 0)
        return fail_system(error, folder, "create a copy of an archive");
    (void)snprintf(copy->path, sizeof copy->path, "/proc/self/fd/%d", copy->descriptor);
    copy->bytes = (struct seekable){.read_at = read_at, .path = copy->path};
    if (RETRY_ON_EINTR(unlink(name.text)) != 0)
        return fail_system(error, name.text, "remove");
    uint8_t block[64 << 10];
    for (size_t length = 1; length != 0; copy->bytes.size += length) {
        if (!stream_read(stream, block, sizeof block, &length, error))
            return false;
        if (!write_fully(copy->descriptor, (struct slice){block, length}))
            return fail_system(error, folder, "write a copy of an archive");
    }
    return true;
}

void stream_copy_close(struct stream_copy *copy) {
    if (copy->bytes.read_at)
        (void)close(copy->descriptor);
    *copy = (struct stream_copy){0};
}

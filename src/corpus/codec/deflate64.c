#include "corpus/codec/deflate64.h"

#include "base/files.h"

#include <fcntl.h>
#include <unarr.h>
#include <unistd.h>

/* unarr tells no offsets, but reading zero bytes of a member moves its file to that member. */
static bool is_at(struct deflate64 *reader, uint64_t offset, uint64_t size) {
    uint8_t nothing;
    return ar_entry_get_size(reader->zip) == size &&
           ar_entry_uncompress(reader->zip, &nothing, 0) &&
           (uint64_t)ar_tell(reader->file) == offset;
}

/* The directory is mostly in the order of the members, so the search goes on from the last one. */
static bool find(struct deflate64 *reader, const char *path, uint64_t offset, uint64_t size) {
    if (!reader->file) {
        reader->file = ar_open_file(path);
        reader->zip = reader->file ? ar_open_zip_archive(reader->file, false) : NULL;
    }
    reader->left = size;
    for (int round = 0; reader->zip && round < 2; round++) {
        bool more = round == 0 ? ar_parse_entry(reader->zip) : ar_parse_entry_at(reader->zip, 0);
        for (; more; more = ar_parse_entry(reader->zip))
            if (is_at(reader, offset, size))
                return true;
    }
    return false;
}

/* unarr prints the name of each folder that it passes, unescaped, and cannot be told not to. So
 * standard error is discarded during the search. */
bool deflate64_find(struct deflate64 *reader, const char *path, uint64_t offset, uint64_t size) {
    const int nowhere = open("/dev/null", O_WRONLY | O_CLOEXEC);
    const int saved = nowhere < 0 ? -1 : fcntl(STDERR_FILENO, F_DUPFD_CLOEXEC, 0);
    if (saved >= 0)
        (void)RETRY_ON_EINTR(dup2(nowhere, STDERR_FILENO));
    if (nowhere >= 0)
        (void)close(nowhere);
    const bool found = find(reader, path, offset, size);
    if (saved >= 0) {
        (void)RETRY_ON_EINTR(dup2(saved, STDERR_FILENO));
        (void)close(saved);
    }
    return found;
}

bool deflate64_read(struct deflate64 *reader, uint8_t *out, size_t *length) {
    *length = min_u64(*length, reader->left);
    reader->left -= *length;
    return *length == 0 || ar_entry_uncompress(reader->zip, out, *length);
}

void deflate64_close(struct deflate64 *reader) {
    if (reader->zip)
        ar_close_archive(reader->zip);
    if (reader->file)
        ar_close(reader->file);
    *reader = (struct deflate64){0};
}

#include "corpus/codec/deflate64.h"

#include <string.h>
#include <unarr.h>

/* The two libraries read code pages and backslashes differently, so only letters and digits count.
 */
static bool is_same_name(const char *left, const char *right) {
    static const char plain[] = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789";
    for (;; left++, right++) {
        left += strcspn(left, plain);
        right += strcspn(right, plain);
        if (*left != *right || *left == '\0')
            return *left == *right;
    }
}

/* Members are asked for in the zip's order, so the search goes on from the last one. */
bool deflate64_find(struct deflate64 *reader, const char *path, const char *name, uint64_t size) {
    if (!reader->file) {
        reader->file = ar_open_file(path);
        reader->zip = reader->file ? ar_open_zip_archive(reader->file, false) : NULL;
    }
    reader->left = size;
    for (int round = 0; reader->zip && round < 2; round++) {
        bool more = round == 0 ? ar_parse_entry(reader->zip) : ar_parse_entry_at(reader->zip, 0);
        for (; more; more = ar_parse_entry(reader->zip)) {
            const char *found = ar_entry_get_name(reader->zip);
            if (found && ar_entry_get_size(reader->zip) == size && is_same_name(found, name))
                return true;
        }
    }
    return false;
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

#include "corpus/codec/signatures.h"

#include "base/text.h"

#include <string.h>

/* A file that was cut after two bytes counts, so that it is called truncated. */
bool is_gzip(struct sample *sample) {
    struct slice head = sample->head;
    return head.length >= 2 && slice_starts_with(head, GZIP_MAGIC, min_u64(head.length, 3));
}

bool is_skippable_frame(struct sample *sample) {
    return slice_little_endian(sample->head, 0, 4) >> 4 == 0x184D2A5;
}

/* "BZh" is ordinary text, so the magic of a block, or of the end, must follow as far as it goes. */
bool is_bzip2(struct sample *sample) {
    struct slice head = sample->head;
    if (!STARTS_WITH(head, "BZh") || head.length < 5 || head.data[3] < '1' || head.data[3] > '9')
        return false;
    struct slice magic = slice_before(slice_from(head, 4), 6);
    return slice_starts_with(magic, "1AY&SY", magic.length) ||
           slice_starts_with(magic, "\x17\x72\x45\x38\x50\x90", magic.length);
}

/* By its header's checksum, which counts its own field as spaces. */
bool is_old_tar(struct sample *sample) {
    enum { BLOCK = 512, SUM_AT = 148, SUM_LENGTH = 8 };
    struct slice head = sample->head;
    if (head.length < BLOCK || head.data[SUM_AT + 6] != '\0')
        return false;
    uint64_t stated = 0;
    for (size_t i = SUM_AT; i < SUM_AT + 6; i++)
        stated = stated * 8 + (head.data[i] == ' ' ? 0 : (uint8_t)(head.data[i] - '0'));
    uint64_t sum = 0;
    for (size_t i = 0; i < BLOCK; i++)
        sum += i >= SUM_AT && i < SUM_AT + SUM_LENGTH ? ' ' : head.data[i];
    return sum == stated;
}

/* False past the end. A stream that cannot seek is held in memory up to the offset, so it is looked
 * into only so far, and only if its head is binary. A failed read becomes the stream's fault. */
static bool look_at(struct sample *sample, uint64_t offset, uint8_t *out, size_t length) {
    enum { FURTHEST_IN_STREAM = 1 << 20 };
    struct stream *stream = sample->stream;
    struct slice bytes = sample->head;
    if (offset + length > bytes.length && stream && stream->seekable) {
        size_t got = length;
        return stream->seekable->read_at(stream->seekable, offset, out, &got, &stream->fault) &&
               got == length;
    }
    if (offset + length > bytes.length && stream && offset <= FURTHEST_IN_STREAM &&
        text_holds(bytes, '\0')) {
        bytes = stream_peek(stream, offset + length);
        sample->head.data = bytes.data;
    }
    if (offset + length > bytes.length)
        return false;
    memcpy(out, bytes.data + offset, length);
    return true;
}

/* The signature may follow a "user block" of 512 bytes, or of any greater power of two. */
bool is_hdf5(struct sample *sample) {
    uint8_t found[8];
    for (uint64_t at = 0; look_at(sample, at, found, sizeof found); at = at ? 2 * at : 512)
        if (memcmp(found, "\x89HDF\r\n\x1A\n", sizeof found) == 0)
            return true;
    return false;
}

/* Every other byte is a NUL. */
bool is_unmarked_utf16(struct sample *sample) {
    enum { ENOUGH = 32 };
    struct slice head = sample->head;
    for (size_t i = 0; i < ENOUGH; i++)
        if (head.length < ENOUGH || (head.data[i] == 0) != ((head.data[0] == 0) != (i % 2 == 1)))
            return false;
    return true;
}

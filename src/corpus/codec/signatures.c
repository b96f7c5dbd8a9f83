/* Recognises, by their first bytes, the formats for which comparing fixed bytes is not enough. */
#include "corpus/codec/signatures.h"

#include "base/text.h"

#include <fnmatch.h>
#include <isa-l/igzip_lib.h>
#include <string.h>

/* Two bytes of the magic suffice, so that a file cut off after them is reported as truncated. */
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

/* A tar without the "ustar" magic shows by its checksum, which counts its own field as blanks. */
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

/* Copies the bytes at `offset`, or returns false if they are out of reach. A stream that cannot
 * seek must be buffered up to there, which is done only for 1 MiB and only if its head is binary. A
 * failed read becomes the stream's fault. */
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
bool holds_hdf5_signature(struct slice bytes, uint64_t offset) {
    for (uint64_t at = 0; at < offset + bytes.length; at = at ? 2 * at : 512)
        if (at >= offset && STARTS_WITH(slice_from(bytes, at - offset), HDF5_MAGIC))
            return true;
    return false;
}

/* In a stream that cannot seek, the text reader watches for a signature beyond the head. */
bool is_hdf5(struct sample *sample) {
    uint8_t found[sizeof HDF5_MAGIC - 1];
    if (holds_hdf5_signature(sample->head, 0))
        return true;
    if (sample->stream && sample->stream->seekable)
        for (uint64_t at = 512; look_at(sample, at, found, sizeof found); at *= 2)
            if (memcmp(found, HDF5_MAGIC, sizeof found) == 0)
                return true;
    return false;
}

bool is_lz4_after_metadata(struct sample *sample) {
    enum { MOST_FRAMES = 16 };
    uint8_t found[8];
    struct sample frame = {.head = {found, sizeof found}};
    uint64_t at = 0;
    for (int i = 0; i < MOST_FRAMES && look_at(sample, at, found, sizeof found); i++) {
        if (!is_skippable_frame(&frame))
            return STARTS_WITH(frame.head, LZ4_MAGIC);
        at += sizeof found + slice_little_endian(frame.head, 4, 4);
    }
    return false;
}

bool looks_binary(struct slice head) {
    enum { CUT_CHARACTER = 3 };
    for (size_t i = 0; i < head.length; i++)
        if (head.data[i] < '\a')
            return true;
    return text_valid_length(head) + CUT_CHARACTER < head.length;
}

/* zlib's two-byte header may be text, such as "x^", so the start must also inflate. */
bool is_zlib(struct sample *sample) {
    enum { ENOUGH = 512, NO_DICTIONARY_MASK = 0x8F20, DEFLATE = 0x0800 };
    struct slice head = slice_before(sample->head, ENOUGH);
    uint64_t header = slice_big_endian(head, 0, 2);
    if ((header & NO_DICTIONARY_MASK) != DEFLATE || header % 31 != 0 || !looks_binary(head))
        return false;
    struct inflate_state state;
    uint8_t out[4 << 10];
    isal_inflate_init(&state);
    state.crc_flag = ISAL_ZLIB;
    state.next_in = (uint8_t *)head.data;
    state.avail_in = (uint32_t)head.length;
    state.next_out = out;
    state.avail_out = sizeof out;
    return isal_inflate(&state) == ISAL_DECOMP_OK && (head.data[0] == 0x78 || state.total_out != 0);
}

/* lzma has no magic, only a byte of properties, the dictionary's size, the text's or -1, and 0. */
bool is_lzma(struct sample *sample) {
    struct slice head = sample->head;
    uint64_t dictionary = slice_little_endian(head, 1, 4), size = slice_little_endian(head, 5, 8);
    uint64_t odd_part = dictionary >> __builtin_ctzll(dictionary | UINT64_C(1) << 32);
    return head.length > 13 && head.data[13] == 0 && dictionary >= 4096 &&
           (odd_part == 1 || odd_part == 3) &&
           (size == UINT64_MAX ? head.data[0] < 225 : head.data[0] == 0x5D && size >> 40 == 0);
}

/* The third byte holds the width of the codes. */
bool is_compress(struct sample *sample) {
    uint64_t bits = slice_little_endian(sample->head, 2, 1) & 0x7F;
    return STARTS_WITH(sample->head, "\x1F\x9D") && bits >= 9 && bits <= 16;
}

bool is_uuencoded(struct sample *sample) {
    struct slice head = sample->head;
    const uint8_t *line_end =
        STARTS_WITH(head, "begin ") ? memchr(head.data, '\n', head.length) : NULL;
    return STARTS_WITH(head, "begin-base64 ") ||
           (line_end && text_count_leading(slice_from(head, 6), "01234567") >= 3 &&
            STARTS_WITH(slice_from(head, (size_t)(line_end - head.data)), "\nM"));
}

/* The magics are short, or digits, so the first member's name must end where its header says. */
bool is_cpio(struct sample *sample) {
    enum { BINARY_MAGIC = 070707, BINARY_HEADER = 26, NAME_SIZE_AT = 20 };
    struct slice head = sample->head;
    if (STARTS_WITH(head, "07070"))
        return text_count_leading(head, "0123456789abcdefABCDEF") >= 76 && text_holds(head, '\0');
    size_t name_size =
        slice_little_endian(head, 0, 2) == BINARY_MAGIC ? slice_little_endian(head, NAME_SIZE_AT, 2)
        : slice_big_endian(head, 0, 2) == BINARY_MAGIC  ? slice_big_endian(head, NAME_SIZE_AT, 2)
                                                        : 0;
    struct slice rest = slice_from(head, BINARY_HEADER);
    return name_size > 1 && slice_take_string(&rest).length == name_size - 1;
}

/* LHA shows by the name of its method, such as "-lh5-", and by the header's level. */
bool is_lha(struct sample *sample) {
    struct slice head = sample->head;
    return head.length > 20 && STARTS_WITH(slice_from(head, 2), "-l") && head.data[6] == '-' &&
           (head.data[4] == 'h' || head.data[4] == 'z') && head.data[20] <= 3;
}

/* ISO 9660 and UDF images both list their volume descriptors from sector 16 on. */
static bool has_descriptor(struct sample *sample, const char *name) {
    enum { SECTOR = 2048, FIRST = 16, MOST = 16 };
    uint8_t found[5];
    const struct seekable *stored = sample->stream ? sample->stream->seekable : NULL;
    if ((stored && stored->size <= (uint64_t)FIRST * SECTOR) || !text_holds(sample->head, '\0'))
        return false;
    for (uint64_t sector = FIRST; sector < FIRST + MOST; sector++) {
        if (!look_at(sample, sector * SECTOR + 1, found, sizeof found))
            break;
        if (memcmp(found, name, strlen(name)) == 0)
            return true;
        if (memcmp(found, "CD001", sizeof found) != 0 && memcmp(found, "BEA01", sizeof found) != 0)
            break;
    }
    return false;
}

bool is_iso9660(struct sample *sample) {
    return has_descriptor(sample, "CD001");
}

bool is_udf(struct sample *sample) {
    return has_descriptor(sample, "NSR0");
}

static bool has_field(struct slice line, const char *start) {
    return text_equals_any_case(slice_before(line, strlen(start)), start);
}

/* Mail that goes on beyond the head may have encoded parts there. A patch from git, which has a
 * fixed date in its first line, only borrows mail's header. */
bool is_encoded_mail(struct sample *sample) {
    static const char *const first_fields[] = {
        "From",         "Received",     "Return-Path", "Delivered-To",
        "MIME-Version", "Message-ID",   "Date",        "Subject",
        "To",           "Content-Type", NULL};
    struct slice start = slice_before(sample->head, 16);
    if (start.length == 0 || !text_holds(slice_of_string("CDFMRSTX"), start.data[0]) ||
        !(STARTS_WITH(start, "From ") || STARTS_WITH(start, "X-") ||
          text_is_one_of(text_take_until(&start, ":"), first_fields)))
        return false;
    for (struct text_lines lines = {.rest = sample->head}; text_next_line(&lines);)
        if (has_field(lines.line, "Content-Transfer-Encoding: base64") ||
            has_field(lines.line, "Content-Transfer-Encoding: quoted-printable") ||
            (sample->head.length >= DETECTION_LENGTH &&
             (has_field(lines.line, "Received: ") || has_field(lines.line, "Message-ID: <") ||
              has_field(lines.line, "Content-Type: multipart/")) &&
             !STARTS_WITH(slice_from(sample->head, 45), " Mon Sep 17 00:00:00 2001")))
            return true;
    return false;
}

/* These members of a zip hold a document's text, in which markup may stand inside any word. */
bool is_office_text(struct sample *sample) {
    return STARTS_WITH(sample->head, "<") && sample->stream && sample->stream->next_member &&
           (fnmatch("*:@(word/document|ppt/slides/slide1|xl/sharedStrings).xml",
                    sample->stream->name, FNM_EXTMATCH) == 0 ||
            text_holds_string(slice_before(sample->head, 256), "<office:document-content"));
}

size_t utf16_letters_length(struct slice bytes) {
    size_t length = 0;
    const size_t letter_at = bytes.length != 0 && bytes.data[0] == 0;
    while (length + 2 <= bytes.length && bytes.data[length + 1 - letter_at] == 0 &&
           text_is_ascii(bytes.data[length + letter_at]))
        length += 2;
    return length;
}

bool is_unmarked_utf16(struct sample *sample) {
    enum { ENOUGH = 32, LEAST = 6 };
    struct slice head = slice_before(sample->head, ENOUGH);
    return head.length >= LEAST && utf16_letters_length(head) == head.length;
}

bool is_unmarked_utf32(struct sample *sample) {
    enum { LETTERS = 8 };
    struct slice head = sample->head;
    size_t count = min_u64(head.length / 4, LETTERS);
    for (size_t i = 0; i < count; i++) {
        uint64_t code =
            head.data[0] ? slice_little_endian(head, 4 * i, 4) : slice_big_endian(head, 4 * i, 4);
        if (code > UINT8_MAX || !text_is_ascii((uint8_t)code))
            return false;
    }
    return count >= 3;
}

bool is_numpy_unicode(struct sample *sample) {
    struct slice header = slice_before(sample->head, 256);
    return STARTS_WITH(header, "\x93NUMPY") && memmem(header.data, header.length, "'<U", 3);
}

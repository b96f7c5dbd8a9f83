#include "corpus/text_file.h"

#include "base/bytes16.h"
#include "base/files.h"
#include "base/text.h"
#include "corpus/detect.h"

#include <fcntl.h>
#include <iconv.h>
#include <inttypes.h>
#include <unistd.h>

enum { READ_SIZE = 1 << 20 };

/* Makes every line end an LF. A byte-order mark is dropped at the start of any line, because
 * joining two saved files leaves one there. */
static void tidy_lines(struct buffer *text) {
    struct slice old = buffer_slice(text);
    if (!text_holds(old, '\r') && !text_holds(old, (uint8_t)UTF8_MARK[0]))
        return;
    size_t kept = 0;
    for (size_t at = 0; at < old.length; at++) {
        uint8_t byte = old.data[at];
        bool starts_line = kept == 0 || text->data[kept - 1] == '\n';
        if (starts_line && STARTS_WITH(slice_from(old, at), UTF8_MARK)) {
            at += strlen(UTF8_MARK) - 1;
            continue;
        }
        if (byte == '\r' && at + 1 < old.length && old.data[at + 1] == '\n')
            at++;
        text->data[kept++] = byte == '\r' ? '\n' : byte;
    }
    text->length = kept;
}

/* On failure `text` holds what came before the fault. */
static bool convert(iconv_t converter, struct buffer *text) {
    struct buffer wide = *text;
    *text = (struct buffer){0};
    size_t in_left = wide.length, room = wide.length / 2 * 3 + 4, out_left = room;
    char *in = (char *)wide.data, *out = (char *)buffer_room(text, room);
    bool whole = out && iconv(converter, &in, &in_left, &out, &out_left) != (size_t)-1;
    text->length = room - out_left;
    buffer_free(&wide);
    return whole;
}

static bool convert_to_utf8(const struct text_file *file, const char *encoding, struct buffer *text,
                            struct error *error) {
    iconv_t converter = iconv_open("UTF-8", encoding);
    if (converter == (iconv_t)-1)
        return fail_usage(error, "%s: this system cannot decode %s; save the %s as UTF-8",
                          file->path, encoding, file->role);
    bool whole = convert(converter, text);
    (void)iconv_close(converter);
    if (!buffer_check(text, error))
        return false;
    return whole ||
           fail_usage(error, "%s:%" PRIu64 ": the %s starts as %s, but is damaged or cut off here",
                      file->path, text_line_at(buffer_slice(text), text->length), file->role,
                      encoding);
}

static bool check_characters(const struct text_file *file, struct slice text, struct error *error) {
    const uint8_t *nul = text.length ? memchr(text.data, 0, text.length) : NULL;
    if (nul)
        return fail_usage(error,
                          "%s:%" PRIu64 ": a NUL byte: the %s is binary, or UTF-16 without a "
                          "byte-order mark; save it as UTF-8 text",
                          file->path, text_line_at(text, (size_t)(nul - text.data)), file->role);
    size_t valid = file->any_encoding ? text.length : text_valid_length(text);
    return valid == text.length ||
           fail_usage(error,
                      "%s:%" PRIu64 ": byte 0x%02x is not UTF-8 (Windows-1252 or another code "
                      "page?); save the %s as UTF-8, or give such bytes as a hex pattern",
                      file->path, text_line_at(text, valid), text.data[valid], file->role);
}

static bool check_no_code_fence(const struct text_file *file, struct slice text,
                                struct error *error) {
    static const char closing[] = "\n```";
    if (!text_starts_with(text, "```") || !memmem(text.data, text.length, closing, strlen(closing)))
        return true;
    return fail_usage(error, "%s:1: the %s is inside a Markdown code fence; remove the ``` lines",
                      file->path, file->role);
}

/* Passes ASCII other than NUL and CR. A file that passes skips four further passes over it. */
static bytes16 is_clean_ascii(bytes16 bytes) {
    return (bytes > 0) & (bytes != '\r');
}

bool text_file_decode(const struct text_file *file, struct buffer *text, struct error *error) {
    const struct codec *codec = detect_codec_in_memory(buffer_slice(text));
    if (codec && codec->refusal)
        return fail_usage(error, "%s: the %s is %s", file->path, file->role, codec->refusal);
    if (codec && codec->kind == CODEC_ENCODING && !convert_to_utf8(file, codec->name, text, error))
        return false;
    if (!bytes16_all(buffer_slice(text), is_clean_ascii)) {
        tidy_lines(text);
        if (!check_characters(file, buffer_slice(text), error))
            return false;
    }
    return check_no_code_fence(file, buffer_slice(text), error);
}

void text_file_replace_stray_bytes(struct buffer *text) {
    if (text_is_seven_bit(buffer_slice(text)))
        return;
    struct buffer old = *text;
    *text = (struct buffer){0};
    for (struct slice rest = buffer_slice(&old); rest.length != 0;) {
        const size_t valid = text_valid_length(rest);
        buffer_append(text, rest.data, valid);
        if (valid < rest.length)
            text_append_character(text, rest.data[valid] < 0xC0 ? 0xFFFC : 0xFFFD);
        rest = slice_from(rest, valid + 1);
    }
    buffer_free(&old);
}

static bool fail_unreadable(const struct text_file *file, struct error *error) {
    return fail_usage(error, "%s: cannot read the %s: %s", file->path, file->role, strerror(errno));
}

static bool fail_too_large(const struct text_file *file, struct error *error) {
    return fail_usage(error, "%s: the %s is over the limit of %" PRIu64 " MiB", file->path,
                      file->role, file->limit >> 20);
}

/* text_file_decode will refuse a binary file, so the rest of it need not be read. */
static bool is_binary(struct slice so_far, struct slice latest) {
    if (so_far.length < READ_SIZE || !text_holds(latest, '\0'))
        return false;
    const struct codec *codec = detect_codec_in_memory(so_far);
    return !codec || !codec->decoder;
}

static bool read_to_end(const struct text_file *file, int descriptor, struct buffer *bytes,
                        struct error *error) {
    struct stat status;
    if (RETRY_ON_EINTR(fstat(descriptor, &status)) != 0)
        return fail_unreadable(file, error);
    if (S_ISREG(status.st_mode) && (uint64_t)status.st_size > file->limit)
        return fail_too_large(file, error);
    if (S_ISREG(status.st_mode) && !buffer_room(bytes, (size_t)status.st_size + READ_SIZE))
        return fail_memory(error);
    while (bytes->length <= file->limit) {
        uint8_t *room = buffer_room(bytes, READ_SIZE);
        if (!room)
            return fail_memory(error);
        ssize_t count = read(descriptor, room, READ_SIZE);
        if (count < 0 && errno == EINTR)
            continue;
        if (count < 0)
            return fail_unreadable(file, error);
        bytes->length += (size_t)count;
        if (count == 0 || is_binary(buffer_slice(bytes), (struct slice){room, (size_t)count}))
            return true;
    }
    return fail_too_large(file, error);
}

bool text_file_load(const struct text_file *file, struct buffer *text, struct error *error) {
    bool standard_input = path_is_dash(file->path);
    int descriptor =
        standard_input ? STDIN_FILENO : RETRY_ON_EINTR(open(file->path, O_RDONLY | O_CLOEXEC));
    if (descriptor < 0)
        return fail_unreadable(file, error);
    bool whole = read_to_end(file, descriptor, text, error);
    if (!standard_input)
        (void)close(descriptor);
    return whole;
}

bool text_file_read(const struct text_file *file, struct buffer *text, struct error *error) {
    return text_file_load(file, text, error) && text_file_decode(file, text, error);
}

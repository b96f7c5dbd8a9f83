#include "corpus/binary.h"

#include "base/bytes16.h"
#include "base/text.h"
#include "corpus/codec/signatures.h"

#define COMPRESSED_REASON                                                                          \
    "compressed or encrypted bytes follow its text; cut them out, or try 7z x -t# FILE"

enum { QUICK_TEST = 64 };

/* Passes all but the control characters that text has no use for. It uses BEL to CR, and ESC. */
static bytes16 is_usual(bytes16 bytes) {
    return ((bytes & ~0x1F) != 0) | ((bytes >= '\a') & (bytes <= '\r')) | (bytes == '\x1B');
}

/* This takes half the time of is_usual, and passes most text. The addition moves BEL to CR to the
 * top of the signed range, where one comparison finds them. */
static bytes16 is_usual_ascii(bytes16 bytes) {
    typedef uint8_t unsigned16 __attribute__((vector_size(16)));
    enum { TO_TOP = INT8_MAX - '\r' };
    return (bytes >= ' ') | ((bytes16)((unsigned16)bytes + TO_TOP) >= '\a' + TO_TOP);
}

bool is_plain_text(struct slice bytes) {
    return bytes16_all(bytes, is_usual_ascii) || bytes16_all(bytes, is_usual);
}

/* In random bytes one in ten is an unusual control character, and these are of 24 kinds. */
static bool is_text(struct slice bytes) {
    if (is_plain_text(bytes))
        return true;
    size_t length = 0, unusual = 0;
    uint32_t kinds = 0;
    for (size_t i = 0; i < bytes.length; i++) {
        const uint8_t byte = bytes.data[i];
        if (byte == 0 && (i == 0 || bytes.data[i - 1] == 0))
            continue;
        length++;
        if (byte < ' ' && !is_usual((bytes16){(int8_t)byte})[0]) {
            unusual++;
            kinds |= 1U << byte;
        }
    }
    const int most_kinds = text_valid_length(bytes) + 3 < bytes.length ? 1 : 3;
    return unusual * 3 <= length &&
           (unusual * 64 <= length || unusual < 3 || __builtin_popcount(kinds) <= most_kinds);
}

/* A short binary header would be lost among the text that follows it, so it is tested alone. */
bool starts_as_text(struct slice head) {
    enum { HEADER = 64 };
    return is_text(slice_before(head, HEADER)) && is_text(head);
}

bool note_compressed_part(struct slice bytes, const char *name, struct buffer *findings) {
    static const char *const magics[] = {GZIP_MAGIC, ZSTD_MAGIC,   LZ4_MAGIC,    "\xFD\x37zXZ",
                                         "1AY&SY",   "PK\x03\x04", "7z\xBC\xAF", "Rar!\x1A"};
    for (size_t i = 0; i < COUNT_OF(magics); i++) {
        const uint8_t *at = memmem(bytes.data, bytes.length, magics[i], strlen(magics[i]));
        if (at && starts_as_text(slice_before(bytes, (size_t)(at - bytes.data)))) {
            findings_add(findings, FINDING_UNSEARCHED, name, COMPRESSED_REASON);
            return true;
        }
    }
    return false;
}

/* 512 random bytes have about 221 different values, and machine code has under 160. */
static bool looks_random(struct slice bytes) {
    bool seen[UINT8_MAX + 1] = {0};
    size_t values = 0;
    for (size_t i = 0; i < bytes.length; i++) {
        values += !seen[bytes.data[i]];
        seen[bytes.data[i]] = true;
    }
    return values >= 180;
}

/* An input that starts as binary was named by its head, so its watch ends without a finding. */
static bool check_head(struct watch *watch, struct stream *stream, struct error *error) {
    uint8_t first[DETECTION_LENGTH];
    struct slice head = slice_before(buffer_slice(&stream->peeked), sizeof first);
    if (stream->seekable) {
        head = (struct slice){first, sizeof first};
        if (!stream->seekable->read_at(stream->seekable, 0, first, &head.length, error))
            return false;
    }
    watch->active = watch->head_is_text = starts_as_text(head);
    return true;
}

/* The last few bytes settle most cases, also runs of NULs and ASCII with odd separators. */
static bool judge(struct watch *watch, struct stream *stream, struct slice bytes,
                  struct buffer *findings, struct error *error) {
    const struct slice last = slice_last(bytes, QUICK_TEST);
    if (watch->offset <= WATCH_STRIDE || is_plain_text(last) || slice_is_zeros(last) ||
        (text_is_seven_bit(last) && is_text(last)))
        return true;
    if (!watch->head_is_text && !check_head(watch, stream, error))
        return false;
    if (!watch->active)
        return true;
    if (note_compressed_part(bytes, NULL, NULL) || looks_random(bytes) ||
        memmem(bytes.data, bytes.length, "PK\x05\x06", 4)) {
        findings_add(findings, FINDING_UNSEARCHED, stream->name, COMPRESSED_REASON);
        watch->active = false;
    } else if (!watch->found_binary && !watch->allows_utf16 && !is_text(bytes)) {
        findings_add(findings, FINDING_BINARY, stream->name, "text with binary data");
        watch->found_binary = true;
    }
    return true;
}

static void remember(struct watch *watch, struct slice bytes) {
    bytes = slice_last(bytes, WATCHED_LENGTH);
    const size_t kept = min_u64(watch->recent_length, WATCHED_LENGTH - bytes.length);
    memmove(watch->recent, watch->recent + watch->recent_length - kept, kept);
    memcpy(watch->recent + kept, bytes.data, bytes.length);
    watch->recent_length = kept + bytes.length;
}

/* Bytes from before the piece's start are read from the file. */
static bool judge_recent(struct watch *watch, struct stream *stream, struct buffer *findings,
                         struct error *error) {
    if (watch->recent_length < WATCHED_LENGTH && watch->offset > WATCH_STRIDE) {
        watch->recent_length = WATCHED_LENGTH;
        if (!stream->seekable->read_at(stream->seekable, watch->offset - WATCHED_LENGTH,
                                       watch->recent, &watch->recent_length, error))
            return false;
    }
    return judge(watch, stream, (struct slice){watch->recent, watch->recent_length}, findings,
                 error);
}

/* Passes the strides that end in plain text, as nearly all do, and leaves the block's last one. */
static void skip_plain_strides(struct watch *watch, struct slice *block) {
    size_t end = WATCH_STRIDE;
    while (end + WATCH_STRIDE <= block->length &&
           bytes16_all((struct slice){block->data + end - QUICK_TEST, QUICK_TEST}, is_usual))
        end += WATCH_STRIDE;
    watch->offset += end - WATCH_STRIDE;
    *block = slice_from(*block, end - WATCH_STRIDE);
}

bool watch_block(struct watch *watch, struct stream *stream, struct slice block,
                 struct buffer *findings, struct error *error) {
    bool ok = !watch->active || block.length != 0 || judge_recent(watch, stream, findings, error);
    while (ok && watch->active && block.length != 0) {
        if (watch->offset % WATCH_STRIDE == 0)
            skip_plain_strides(watch, &block);
        const struct slice part = slice_before(block, WATCH_STRIDE - watch->offset % WATCH_STRIDE);
        block = slice_from(block, part.length);
        watch->offset += part.length;
        if (part.length < WATCHED_LENGTH || block.length < WATCHED_LENGTH)
            remember(watch, part);
        if (watch->offset % WATCH_STRIDE == 0)
            ok = part.length < WATCHED_LENGTH
                     ? judge_recent(watch, stream, findings, error)
                     : judge(watch, stream, slice_last(part, WATCHED_LENGTH), findings, error);
    }
    return ok;
}

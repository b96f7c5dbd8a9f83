/* Decodes UTF-16 and UTF-32 text with a byte-order mark into UTF-8 without one. */
#include "base/text.h"
#include "corpus/codec/decoder.h"

#include <errno.h>
#include <iconv.h>
#include <string.h>

enum { LONGEST_CHARACTER = 4 };

struct wide_text {
    struct decoder decoder;
    iconv_t converter;
    size_t width;       /* the bytes in a code unit, and in the byte-order mark */
    size_t ascii_bytes; /* how many of the last bytes were ASCII */
    bool ends_in_ascii_line, mixed;
    struct slice ready;
    uint8_t converted[64 << 10];
};

static void note_mixed(struct wide_text *text) {
    struct stream *stream = &text->decoder.stream;
    if (!text->mixed)
        findings_add(stream->findings, FINDING_UNSEARCHED, stream->name,
                     "it mixes %s with ASCII, and only the former is decoded; tr -d '\\000' < FILE "
                     "makes both plain",
                     text->decoder.codec->name);
    text->mixed = true;
}

/* ASCII that a program has appended to a UTF-16 log decodes as Chinese. Real Chinese does not look
 * like ASCII for as long, and hardly has the bytes of CRLF or ends the file with that of LF. */
static void watch_for_ascii(struct wide_text *text, struct slice bytes) {
    enum { TOO_LONG_FOR_CHINESE = 32, SHORT_LINE = 4 };
    for (size_t i = 0; i < bytes.length && !text->mixed; i++) {
        text->ascii_bytes = text_is_ascii(bytes.data[i]) ? text->ascii_bytes + 1 : 0;
        bool crlf = i != 0 && bytes.data[i - 1] == '\r' && bytes.data[i] == '\n';
        if (text->ascii_bytes >= (crlf ? 2 * SHORT_LINE : TOO_LONG_FOR_CHINESE))
            note_mixed(text);
    }
    if (bytes.length != 0)
        text->ends_in_ascii_line =
            text->ascii_bytes >= SHORT_LINE && bytes.data[bytes.length - 1] == '\n';
}

/* Windows logs may hold half a surrogate pair, which becomes the replacement character. */
static bool convert_some(struct wide_text *text) {
    struct decoder *decoder = &text->decoder;
    if (!decoder_refill(decoder, LONGEST_CHARACTER))
        return false;
    if (decoder->pending.length == 0) {
        if (text->ends_in_ascii_line)
            note_mixed(text);
        return false;
    }
    char *in = (char *)decoder->pending.data;
    size_t in_left = decoder->pending.length;
    char *out = (char *)text->converted;
    size_t out_left = sizeof text->converted;
    bool stopped = iconv(text->converter, &in, &in_left, &out, &out_left) == (size_t)-1;
    text->ready = (struct slice){text->converted, sizeof text->converted - out_left};
    if (stopped && text->ready.length == 0) {
        bool cut_off = errno != EILSEQ;
        if (cut_off)
            watch_for_ascii(text, decoder->pending);
        if (cut_off && !text->mixed && !text->ends_in_ascii_line)
            return decoder_fail_truncated(decoder);
        if (cut_off)
            note_mixed(text);
        text->ready = slice_of_string("\xEF\xBF\xBD");
        in_left = minus_u64(in_left, text->width);
    }
    watch_for_ascii(text, slice_before(decoder->pending, decoder->pending.length - in_left));
    decoder->pending = slice_last(decoder->pending, in_left);
    return true;
}

static size_t produce(struct stream *stream, uint8_t *out, size_t capacity) {
    struct wide_text *text = (struct wide_text *)stream;
    while (text->ready.length == 0)
        if (!convert_some(text))
            return 0;
    return slice_read(&text->ready, out, capacity);
}

static void release(struct stream *stream) {
    iconv_t converter = ((struct wide_text *)stream)->converter;
    if ((intptr_t)converter != -1)
        (void)iconv_close(converter);
}

static void start(struct stream *stream) {
    struct wide_text *text = (struct wide_text *)stream;
    struct decoder *decoder = &text->decoder;
    const char *encoding = decoder->codec->name;
    text->width = decoder->codec->magics[0].length;
    text->converter = iconv_open("UTF-8", encoding);
    if ((intptr_t)text->converter == -1)
        fail(&stream->fault, "%s: cannot decode %s: %s", stream->name, encoding, strerror(errno));
    else if (decoder_refill(decoder, text->width))
        decoder->pending = slice_from(decoder->pending, text->width);
}

const struct decoder_type wide_text_decoder = {sizeof(struct wide_text), produce, release,
                                               .start = start};

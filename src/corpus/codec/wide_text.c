/* UTF-16 and UTF-32 text with a byte-order mark, as UTF-8 without one. */
#include "corpus/codec/decoder.h"

#include <errno.h>
#include <iconv.h>
#include <string.h>

enum { LONGEST_CHARACTER = 4 };

struct wide_text {
    struct decoder decoder;
    iconv_t converter;
    size_t width; /* of a code unit, and of the mark */
    struct slice ready;
    uint8_t converted[64 << 10];
};

/* Windows logs may hold half a surrogate pair, which becomes the replacement character. */
static bool convert_some(struct wide_text *text) {
    struct decoder *decoder = &text->decoder;
    if (!decoder_refill(decoder, LONGEST_CHARACTER) || decoder->pending.length == 0)
        return false;
    char *in = (char *)decoder->pending.data;
    size_t in_left = decoder->pending.length;
    char *out = (char *)text->converted;
    size_t out_left = sizeof text->converted;
    bool stopped = iconv(text->converter, &in, &in_left, &out, &out_left) == (size_t)-1;
    text->ready = (struct slice){text->converted, sizeof text->converted - out_left};
    if (stopped && text->ready.length == 0) {
        if (errno != EILSEQ)
            return decoder_fail_truncated(decoder);
        text->ready = slice_of_string("\xEF\xBF\xBD");
        in_left -= text->width;
    }
    decoder->pending = slice_last(decoder->pending, in_left);
    return true;
}

static size_t produce(struct stream *stream, uint8_t *out, size_t capacity) {
    struct wide_text *text = (struct wide_text *)stream;
    while (text->ready.length == 0)
        if (!convert_some(text))
            return 0;
    size_t length = min_u64(capacity, text->ready.length);
    memcpy(out, text->ready.data, length);
    text->ready = slice_from(text->ready, length);
    return length;
}

static void release(struct stream *stream) {
    (void)iconv_close(((struct wide_text *)stream)->converter);
    decoder_release(stream);
}

struct stream *wide_text_open(const struct codec *codec, struct stream *input,
                              const struct corpus_policy *policy, struct error *error) {
    struct wide_text *text = decoder_create(sizeof *text, codec, input, policy, error);
    if (!text)
        return NULL;
    struct decoder *decoder = &text->decoder;
    const char *encoding = codec->name;
    text->width = codec->magics[0].length;
    text->converter = iconv_open("UTF-8", encoding);
    if ((intptr_t)text->converter == -1) {
        fail(error, "%s: cannot decode %s: %s", input->name, encoding, strerror(errno));
        stream_close(&decoder->stream);
        return NULL;
    }

    decoder->stream.produce = produce;
    decoder->stream.release = release;
    if (decoder_refill(decoder, text->width))
        decoder->pending = slice_from(decoder->pending, text->width);
    return &decoder->stream;
}

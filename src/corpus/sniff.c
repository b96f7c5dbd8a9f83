#include "corpus/sniff.h"

#include "corpus/record/format.h"

static const struct codec *sniff_sample(struct sample sample) {
    const struct codec *codec;
    for (size_t i = 0; (codec = codec_at(i)) != NULL; i++)
        if (codec_recognises(codec, &sample))
            break;
    return codec;
}

const struct codec *sniff_stream(const struct corpus_policy *policy, struct stream *stream) {
    struct sample sample = {stream_peek(stream, SNIFF_LENGTH), stream};
    return policy->input == INPUT_RAW ? NULL : sniff_sample(sample);
}

const struct codec *sniff_bytes(struct slice bytes) {
    return sniff_sample((struct sample){.head = bytes});
}

unsigned sniff_format(const struct corpus_policy *policy, struct stream *stream) {
    struct slice head = stream_peek(stream, SNIFF_LENGTH);
    if (policy->input != INPUT_AUTO)
        return policy->input == INPUT_RAW ? INPUT_TEXT : policy->input;
    /* macOS keeps the attributes of x.fa in ._x.fa. */
    if (STARTS_WITH(head, "\0\x05\x16\x07"))
        return INPUT_TEXT;
    unsigned named = record_format_by_extension(codec_strip_extensions(stream->name));
    if (named == INPUT_AUTO && !policy->sniff_sequences)
        return INPUT_TEXT;
    /* The content wins: reads that were converted often keep the other format's name. */
    const struct record_format *format;
    for (unsigned index = 0; (format = record_format_at(index)) != NULL; index++)
        if (format->sniff && format->sniff(head))
            return index;
    return named == INPUT_AUTO ? INPUT_TEXT : named;
}

void sniff_warn_if_undecoded(const struct corpus_policy *policy, struct stream *stream,
                             const struct codec *codec, bool by_name) {
    if (policy->input == INPUT_RAW || stream_peek(stream, 1).length == 0)
        return;
    if (codec)
        note("%s: searched as it is: it looks like %s, which is not decoded", stream->name,
             codec->name);
    else if (by_name && codec_by_extension(stream->name))
        note("%s: searched as it is: despite its name, it starts like no format that is decoded",
             stream->name);
}

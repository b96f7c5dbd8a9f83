/* The part that all decoders share: buffering their input, and ending a piece at a frame. */
#include "corpus/codec/decoder.h"

#include <string.h>

enum { SMALLEST_READ = 4096, LARGEST_READ = 16 << 20 };

static void release(struct stream *stream) {
    struct decoder *decoder = (struct decoder *)stream;
    if (decoder->type->release)
        decoder->type->release(stream);
    buffer_free(&decoder->store);
}

struct stream *decoder_open(const struct codec *codec, const struct decoder_type *type,
                            struct stream *input, const struct corpus_policy *policy,
                            struct error *error) {
    struct decoder *decoder = stream_create(type->size, input->name, error);
    if (!decoder)
        return NULL;
    struct stream *stream = &decoder->stream;
    stream->produce = type->produce;
    stream->release = release;
    stream->next_member = type->next_member;
    stream->findings = input->findings;
    stream->scratch_folder = input->scratch_folder;
    decoder->codec = codec;
    decoder->type = type;
    decoder->input = input;
    decoder->choice = &policy->choice;
    decoder->read_size = min_u64(max_u64(policy->block_size, SMALLEST_READ), LARGEST_READ);
    if (type->start)
        type->start(stream);
    return stream;
}

struct stream *decoder_open_piece(const struct codec *codec, struct stream *input,
                                  struct seekable *file, struct reading *reading,
                                  struct error *error) {
    const struct decoder_type *type = codec->frame_decoder ? codec->frame_decoder : codec->decoder;
    struct stream *stream = decoder_open(codec, type, input, reading->policy, error);
    struct decoder *decoder = (struct decoder *)stream;
    if (stream && reading->report.first_frame != NO_FRAME) {
        decoder->reading = reading;
        decoder->file = file;
        decoder->input_end = reading->report.first_frame;
    }
    return stream;
}

bool decoder_refill(struct decoder *decoder, size_t wanted) {
    struct slice *pending = &decoder->pending;
    if (pending->length >= wanted)
        return true;
    if (!decoder->store.data && !buffer_room(&decoder->store, decoder->read_size))
        return fail_memory(&decoder->stream.fault);
    uint8_t *store = decoder->store.data;
    if (pending->length != 0)
        memmove(store, pending->data, pending->length);
    pending->data = store;
    for (size_t got = 1; got != 0 && pending->length < wanted;) {
        /* The input keeps its fault, and gives it again once the pending bytes are used. */
        struct error ignored_fault = {0};
        if (!stream_read(decoder->input, store + pending->length,
                         decoder->read_size - pending->length, &got,
                         pending->length ? &ignored_fault : &decoder->stream.fault))
            return pending->length != 0;
        pending->length += got;
        decoder->input_end += got;
    }
    return true;
}

/* A piece may end only at the input's end or at a frame that the next piece will find too. So this
 * asks frames_find, as the next piece does, about the one offset `at`. */
bool decoder_at_frame(struct decoder *decoder) {
    struct reading *reading = decoder->reading;
    if (!reading || decoder->stream.beyond)
        return true;
    struct piece_report *report = &reading->report;
    uint64_t at = reading->position = decoder->input_end - decoder->pending.length;
    if (at == report->first_frame || (at < report->piece.end && !reading->cut_wanted))
        return true;
    uint64_t found = at;
    if (decoder->pending.length != 0 &&
        !frames_find(decoder->codec->framing, decoder->file, (struct piece){0, at, at + 1}, &found,
                     &decoder->stream.fault))
        return false;
    if (found == at) {
        report->next_frame = at;
        decoder->stream.beyond = reading_passes_end(reading, at);
    }
    return true;
}

bool decoder_need_input(struct decoder *decoder) {
    return decoder_refill(decoder, 1) &&
           (decoder->pending.length != 0 || decoder_fail_truncated(decoder));
}

bool decoder_skip_zeros(struct decoder *decoder, size_t wanted) {
    struct slice *pending = &decoder->pending;
    for (; decoder_refill(decoder, 1); *pending = slice_from(*pending, 1))
        if (pending->length == 0 || pending->data[0] != 0)
            return decoder_refill(decoder, wanted);
    return false;
}

bool decoder_take(struct decoder *decoder, uint8_t *out, uint64_t length) {
    for (uint64_t done = 0; done < length;) {
        if (!decoder_need_input(decoder))
            return false;
        struct slice part = slice_before(decoder->pending, length - done);
        if (out)
            memcpy(out + done, part.data, part.length);
        decoder->pending = slice_from(decoder->pending, part.length);
        done += part.length;
    }
    return true;
}

size_t decoder_fail_truncated(struct decoder *decoder) {
    return fail_input(&decoder->stream.fault, "%s: truncated %s data: it ends unexpectedly",
                      decoder->stream.name, decoder->codec->name);
}

size_t decoder_fail_corrupt(struct decoder *decoder, const char *cause) {
    return fail_input(&decoder->stream.fault, "%s: corrupt %s data: %s", decoder->stream.name,
                      decoder->codec->name, cause);
}

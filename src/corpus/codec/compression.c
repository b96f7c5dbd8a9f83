/* Decodes the compression formats that libarchive reads, as archives of one "raw" member. */
#include "corpus/codec/libarchive.h"

enum { ENOUGH_TO_RECOGNISE = 64 };

static int enable_readers(struct unpacker *unpacker) {
    struct archive *archive = unpacker->archive;
    return unpacker->decoder.codec->enable(archive) | archive_read_support_format_raw(archive) |
           archive_read_support_format_empty(archive);
}

static void start(struct stream *stream) {
    struct unpacker *unpacker = (struct unpacker *)stream;
    struct archive_entry *entry;
    if (!unpacker_start(unpacker, enable_readers))
        return;
    if (archive_read_next_header(unpacker->archive, &entry) < ARCHIVE_OK)
        unpacker_fail(unpacker);
    /* libarchive passes on, undecoded, a stream whose header it does not accept. */
    else if (archive_filter_count(unpacker->archive) <= 1)
        decoder_fail_corrupt(&unpacker->decoder, "its header is not valid");
}

/* libarchive may stop at the end of a stream, so it is started again on any that follows. */
static size_t produce(struct stream *stream, uint8_t *out, size_t capacity) {
    struct unpacker *unpacker = (struct unpacker *)stream;
    struct decoder *decoder = &unpacker->decoder;
    for (;;) {
        bool empty = archive_format(unpacker->archive) == ARCHIVE_FORMAT_EMPTY;
        size_t length = empty ? 0 : unpacker_produce(stream, out, capacity);
        if (length != 0 || stream->fault.status != STATUS_OK || !unpacker_reclaim_rest(unpacker) ||
            !decoder_refill(decoder, ENOUGH_TO_RECOGNISE) || decoder->pending.length == 0)
            return length;
        if (!codec_recognises(decoder->codec, &(struct sample){.head = decoder->pending}) ||
            archive_filter_bytes(unpacker->archive, -1) == 0)
            return unpacker_fail_trailing(unpacker);
        start(stream);
        if (stream->fault.status != STATUS_OK)
            return 0;
    }
}

const struct decoder_type libarchive_filter_decoder = {sizeof(struct unpacker), produce,
                                                       unpacker_release, .start = start};

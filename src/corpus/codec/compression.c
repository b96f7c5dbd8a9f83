/* Decodes the compression formats that libarchive reads, as archives of one "raw" member. */
#include "corpus/codec/libarchive.h"

enum { BYTES_TO_RECOGNISE_CODEC = 64, INPUT_FILTER = -1 };

/* Returns ARCHIVE_OK, which is 0, only if all three calls do. */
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

/* A file may be several compressed files joined together. libarchive may stop after one of them, so
 * it is started again on the rest, which must be of the same codec. */
static size_t produce(struct stream *stream, uint8_t *out, size_t capacity) {
    struct unpacker *unpacker = (struct unpacker *)stream;
    struct decoder *decoder = &unpacker->decoder;
    for (;;) {
        bool empty = archive_format(unpacker->archive) == ARCHIVE_FORMAT_EMPTY;
        size_t length = empty ? 0 : unpacker_produce(stream, out, capacity);
        if (length != 0 || stream->fault.status != STATUS_OK || !unpacker_reclaim_rest(unpacker) ||
            !decoder_refill(decoder, BYTES_TO_RECOGNISE_CODEC) || decoder->pending.length == 0)
            return length;
        bool consumed_nothing = archive_filter_bytes(unpacker->archive, INPUT_FILTER) == 0;
        if (!codec_recognises(decoder->codec, &(struct sample){.head = decoder->pending}) ||
            consumed_nothing)
            return unpacker_fail_trailing(unpacker);
        start(stream);
        if (stream->fault.status != STATUS_OK)
            return 0;
    }
}

const struct decoder_type libarchive_filter_decoder = {sizeof(struct unpacker), produce,
                                                       unpacker_release, .start = start};

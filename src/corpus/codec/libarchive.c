/* Feeds a stream or a seekable file to libarchive, and delivers the bytes of one member. */
#include "corpus/codec/libarchive.h"

#include <errno.h>
#include <stdio.h>
#include <string.h>

/* If libarchive failed because its input did, the stream has that fault already and keeps it. */
bool unpacker_fail(struct unpacker *unpacker) {
    struct stream *stream = &unpacker->decoder.stream;
    const char *name = unpacker->decoder.codec->name;
    const char *cause = archive_error_string(unpacker->archive);
    if (stream->fault.status != STATUS_OK)
        return false;
    if (archive_errno(unpacker->archive) == ENOMEM)
        return fail_memory(&stream->fault);
    bool encrypted = cause && (strcasestr(cause, "passphrase") || strcasestr(cause, "encrypt"));
    stream->undecodable =
        encrypted ||
        (cause && (strstr(cause, "Unsupported ZIP compression") || strstr(cause, "Unknown codec")));
    if (encrypted)
        return fail_input(&stream->fault, "%s: it is encrypted; extract it with 7z x -p FILE",
                          stream->name);
    if (stream->undecodable)
        return fail_input(&stream->fault, "%s: %s; extract it with 7z x FILE", stream->name, cause);
    return fail_input(&stream->fault, "%s: cannot read this %s data, truncated or corrupt: %s",
                      stream->name, name, cause ? cause : "it ends early");
}

/* Uses up the pending input, and keeps its end in the tail. */
static bool take_pending(struct unpacker *unpacker) {
    struct slice kept = slice_last(unpacker->decoder.pending, unpacker->tail_length);
    struct buffer *tail = &unpacker->tail;
    unpacker->decoder.pending.length = 0;
    buffer_consume(tail, minus_u64(tail->length + kept.length, unpacker->tail_length));
    buffer_append(tail, kept.data, kept.length);
    return buffer_check(tail, &unpacker->decoder.stream.fault);
}

bool unpacker_drain(struct unpacker *unpacker) {
    struct decoder *decoder = &unpacker->decoder;
    while (decoder_refill(decoder, 1) && decoder->pending.length != 0 && take_pending(unpacker))
        continue;
    return decoder->stream.fault.status == STATUS_OK;
}

static la_ssize_t offer_stream(struct archive *archive, void *context, const void **bytes) {
    (void)archive;
    struct unpacker *unpacker = context;
    struct decoder *decoder = &unpacker->decoder;
    if (!decoder_refill(decoder, 1))
        return ARCHIVE_FATAL;
    size_t length = decoder->pending.length;
    if (length != 0)
        unpacker->offered = decoder->pending;
    *bytes = decoder->pending.data;
    return take_pending(unpacker) ? (la_ssize_t)length : ARCHIVE_FATAL;
}

static la_ssize_t offer_file(struct archive *archive, void *context, const void **bytes) {
    (void)archive;
    struct unpacker *unpacker = context;
    struct decoder *decoder = &unpacker->decoder;
    size_t length = min_u64(decoder->read_size, minus_u64(unpacker->file_end, unpacker->offset));
    uint8_t *out = buffer_room(&decoder->store, decoder->read_size);
    if (!buffer_check(&decoder->store, &decoder->stream.fault) ||
        !unpacker->file->read_at(unpacker->file, unpacker->offset, out, &length,
                                 &decoder->stream.fault))
        return ARCHIVE_FATAL;
    unpacker->offset += length;
    *bytes = out;
    return (la_ssize_t)length;
}

static la_int64_t seek_file(struct archive *archive, void *context, la_int64_t offset, int whence) {
    (void)archive;
    struct unpacker *unpacker = context;
    uint64_t from = whence == SEEK_CUR ? unpacker->offset : unpacker->file_end;
    unpacker->offset = (whence == SEEK_SET ? 0 : from) + (uint64_t)offset;
    return (la_int64_t)unpacker->offset < 0 ? ARCHIVE_FATAL : (la_int64_t)unpacker->offset;
}

/* libarchive takes a damaged header after the first for the end, and says nothing. */
bool unpacker_fail_trailing(struct unpacker *unpacker) {
    return decoder_fail_corrupt(&unpacker->decoder, "something else follows its end");
}

bool unpacker_reclaim_rest(struct unpacker *unpacker) {
    struct decoder *decoder = &unpacker->decoder;
    uint64_t used = unpacker->opened_at + (uint64_t)archive_filter_bytes(unpacker->archive, -1);
    uint64_t left = minus_u64(decoder->input_end, used);
    decoder->pending = slice_last(unpacker->offered, left);
    return left <= unpacker->offered.length ? decoder_skip_zeros(decoder, 0)
                                            : unpacker_fail_trailing(unpacker);
}

static void read_block(struct unpacker *unpacker) {
    struct member *member = &unpacker->member;
    const void *bytes = NULL;
    size_t length = 0;
    la_int64_t offset = 0;
    member->outcome = archive_read_data_block(unpacker->archive, &bytes, &length, &offset);
    /* The end's offset gives a sparse member its last zeros. For xar it exceeds the size. */
    if (member->outcome == ARCHIVE_EOF)
        member->block_at = min_u64((uint64_t)offset, member->size);
    /* A wrong checksum is reported together with the last block. */
    else if (member->outcome != ARCHIVE_FATAL && bytes) {
        member->block = (struct slice){bytes, length};
        member->block_at = (uint64_t)offset;
    }
}

/* Returns 0, with a fault unless all of the member has been delivered. */
static size_t end_member(struct unpacker *unpacker) {
    const struct member *member = &unpacker->member;
    unpacker->failed = member->outcome == ARCHIVE_FATAL;
    if (member->outcome != ARCHIVE_EOF)
        return unpacker_fail(unpacker);
    if (member->size != UNKNOWN_SIZE && member->position < member->size)
        return decoder_fail_corrupt(&unpacker->decoder, "it is shorter than its header says");
    return 0;
}

/* This reads by blocks, as archive_read_data drops what it has copied when it meets damage. */
size_t unpacker_produce(struct stream *stream, uint8_t *out, size_t capacity) {
    struct unpacker *unpacker = (struct unpacker *)stream;
    struct member *member = &unpacker->member;
    while (member->position >= member->block_at && member->block.length == 0) {
        if (member->outcome != ARCHIVE_OK)
            return end_member(unpacker);
        read_block(unpacker);
    }
    size_t hole = minus_u64(member->block_at, member->position);
    size_t length = min_u64(capacity, hole ? hole : member->block.length);
    if (hole != 0)
        memset(out, 0, length);
    else
        slice_take(&member->block, out, length);
    member->position += length;
    return length;
}

void unpacker_release(struct stream *stream) {
    struct unpacker *unpacker = (struct unpacker *)stream;
    (void)archive_read_free(unpacker->archive);
    buffer_free(&unpacker->tail);
}

bool unpacker_start(struct unpacker *unpacker, int (*enable_readers)(struct unpacker *)) {
    struct decoder *decoder = &unpacker->decoder;
    struct stream *stream = &decoder->stream;
    (void)archive_read_free(unpacker->archive);
    unpacker->archive = archive_read_new();
    unpacker->member = (struct member){.size = UNKNOWN_SIZE};
    unpacker->opened_at = decoder->input_end - decoder->pending.length;
    if (!unpacker->archive)
        return fail_memory(&stream->fault);
    /* A warning means that it would run an external program. */
    if (enable_readers(unpacker) != ARCHIVE_OK ||
        (unpacker->file &&
         archive_read_set_seek_callback(unpacker->archive, seek_file) != ARCHIVE_OK))
        return fail(&stream->fault, "%s: libarchive lacks %s, or memory", stream->name,
                    unpacker->decoder.codec->name);
    return archive_read_open(unpacker->archive, unpacker, NULL,
                             unpacker->file ? offer_file : offer_stream, NULL) == ARCHIVE_OK ||
           unpacker_fail(unpacker);
}

/* The compression and the archives that libarchive reads. */
#include "corpus/codec/decoder.h"

#include <archive.h>
#include <archive_entry.h>
#include <errno.h>
#include <stdio.h>
#include <string.h>

/* How far a member has been read. A sparse one has zeros between its blocks. */
struct member {
    uint64_t position;
    uint64_t block_at;
    struct slice block;
    bool ended;
};

struct unpacker {
    struct decoder decoder;
    struct archive *archive;
    struct slice offered;  /* the input that libarchive got last */
    struct seekable *file; /* where libarchive may seek */
    uint64_t offset;       /* in `file` */
    uint64_t opened_at;    /* where in the input libarchive began */
    struct member member;
    struct buffer member_name;
    bool lacks_directory; /* a stored zip that had to be read as a stream */
    bool archive_failed;  /* as opposed to one member of a zip */
};

/* A fault of the input is in the stream already, and stays the one reported. */
static bool fail_in_library(struct unpacker *unpacker) {
    struct stream *stream = &unpacker->decoder.stream;
    const char *cause = archive_error_string(unpacker->archive);
    if (cause && strstr(cause, "assphrase"))
        return fail_input(&stream->fault, "%s: cannot read it: it is encrypted", stream->name);
    if (archive_errno(unpacker->archive) == ENOMEM)
        return fail_memory(&stream->fault);
    return fail_input(&stream->fault, "%s: cannot read this %s data, truncated or corrupt: %s",
                      stream->name, unpacker->decoder.codec->name, cause ? cause : "it ends early");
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
    decoder->pending.length = 0;
    return (la_ssize_t)length;
}

static la_ssize_t offer_file(struct archive *archive, void *context, const void **bytes) {
    (void)archive;
    struct unpacker *unpacker = context;
    struct decoder *decoder = &unpacker->decoder;
    size_t length = decoder->read_size;
    uint8_t *out = buffer_room(&decoder->store, length);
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
    uint64_t from = whence == SEEK_CUR ? unpacker->offset : unpacker->file->size;
    unpacker->offset = (whence == SEEK_SET ? 0 : from) + (uint64_t)offset;
    return (la_int64_t)unpacker->offset < 0 ? ARCHIVE_FATAL : (la_int64_t)unpacker->offset;
}

/* libarchive takes a damaged header after the first for the end, and says nothing. */
static bool fail_trailing(struct unpacker *unpacker) {
    return decoder_fail_corrupt(&unpacker->decoder, "something else follows its end");
}

/* Takes back the input that libarchive left, without the padding. Reading on also lets a decoder
 * underneath reach its checksum. */
static bool reclaim_rest(struct unpacker *unpacker) {
    struct decoder *decoder = &unpacker->decoder;
    uint64_t used = unpacker->opened_at + (uint64_t)archive_filter_bytes(unpacker->archive, -1);
    uint64_t left = minus_u64(decoder->input_end, used);
    decoder->pending = slice_last(unpacker->offered, left);
    return left <= unpacker->offered.length ? decoder_skip_zeros(decoder) : fail_trailing(unpacker);
}

/* By blocks, as archive_read_data drops what it has copied when it meets damage. */
static size_t produce_member(struct stream *stream, uint8_t *out, size_t capacity) {
    struct unpacker *unpacker = (struct unpacker *)stream;
    struct member *member = &unpacker->member;
    while (member->position >= member->block_at && member->block.length == 0 && !member->ended) {
        const void *bytes = NULL;
        size_t length = 0;
        la_int64_t offset = 0;
        int code = archive_read_data_block(unpacker->archive, &bytes, &length, &offset);
        if (code < ARCHIVE_OK) {
            unpacker->archive_failed = code == ARCHIVE_FATAL;
            return fail_in_library(unpacker);
        }
        member->ended = code == ARCHIVE_EOF;
        member->block = (struct slice){bytes, member->ended ? 0 : length};
        member->block_at = (uint64_t)offset;
    }
    size_t hole = minus_u64(member->block_at, member->position);
    size_t length = min_u64(capacity, hole ? hole : member->block.length);
    if (hole != 0) {
        memset(out, 0, length);
    } else if (length != 0) {
        memcpy(out, member->block.data, length);
        member->block = slice_from(member->block, length);
    }
    member->position += length;
    return length;
}

static void release(struct stream *stream) {
    struct unpacker *unpacker = (struct unpacker *)stream;
    (void)archive_read_free(unpacker->archive);
    buffer_free(&unpacker->member_name);
    decoder_release(stream);
}

static bool reads_with(const struct unpacker *unpacker, int (*enable)(struct archive *)) {
    return unpacker->decoder.codec->enable == enable;
}

static int choose_format(struct unpacker *unpacker) {
    struct archive *archive = unpacker->archive;
    const struct codec *codec = unpacker->decoder.codec;
    if (unpacker->file)
        return archive_read_support_format_zip_seekable(archive) |
               archive_read_set_seek_callback(archive, seek_file);
    int code = codec->enable(archive);
    if (reads_with(unpacker, archive_read_support_format_tar))
        code |= archive_read_set_options(archive, "tar:read_concatenated_archives");
    if (codec->kind == CODEC_COMPRESSION)
        code |=
            archive_read_support_format_raw(archive) | archive_read_support_format_empty(archive);
    return code;
}

static bool start_library(struct unpacker *unpacker) {
    struct decoder *decoder = &unpacker->decoder;
    struct stream *stream = &decoder->stream;
    (void)archive_read_free(unpacker->archive);
    unpacker->archive = archive_read_new();
    unpacker->member = (struct member){0};
    unpacker->opened_at = decoder->input_end - decoder->pending.length;
    if (!unpacker->archive)
        return fail_memory(&stream->fault);
    if (choose_format(unpacker) != ARCHIVE_OK)
        return fail(&stream->fault, "%s: libarchive lacks %s, or memory", stream->name,
                    unpacker->decoder.codec->name);
    return archive_read_open(unpacker->archive, unpacker, NULL,
                             unpacker->file ? offer_file : offer_stream, NULL) == ARCHIVE_OK ||
           fail_in_library(unpacker);
}

static struct unpacker *create(const struct codec *codec, struct stream *input,
                               const struct corpus_policy *policy, struct error *error) {
    struct unpacker *unpacker = decoder_create(sizeof *unpacker, codec, input, policy, error);
    if (unpacker)
        unpacker->decoder.stream.release = release;
    return unpacker;
}

static bool start_filter(struct unpacker *unpacker) {
    struct archive_entry *entry;
    if (!start_library(unpacker))
        return false;
    if (archive_read_next_header(unpacker->archive, &entry) < ARCHIVE_OK)
        return fail_in_library(unpacker);
    /* libarchive passes on, undecoded, a stream whose header it does not accept. */
    return archive_filter_count(unpacker->archive) > 1 ||
           decoder_fail_corrupt(&unpacker->decoder, "its header is not valid");
}

/* libarchive stops at an empty lz4 frame, so it is started again on any frames that follow. */
static size_t produce_filtered(struct stream *stream, uint8_t *out, size_t capacity) {
    struct unpacker *unpacker = (struct unpacker *)stream;
    const struct slice *rest = &unpacker->decoder.pending;
    for (;;) {
        bool empty = archive_format(unpacker->archive) == ARCHIVE_FORMAT_EMPTY;
        size_t length = empty ? 0 : produce_member(stream, out, capacity);
        if (length != 0 || stream->fault.status != STATUS_OK || !reclaim_rest(unpacker) ||
            rest->length == 0)
            return length;
        if (!codec_recognises(unpacker->decoder.codec, &(struct sample){.head = *rest}) ||
            archive_filter_bytes(unpacker->archive, -1) == 0)
            return fail_trailing(unpacker);
        if (!start_filter(unpacker))
            return 0;
    }
}

struct stream *libarchive_open_filter(const struct codec *codec, struct stream *input,
                                      const struct corpus_policy *policy, struct error *error) {
    struct unpacker *unpacker = create(codec, input, policy, error);
    if (!unpacker)
        return NULL;
    unpacker->decoder.stream.produce = produce_filtered;
    start_filter(unpacker);
    return &unpacker->decoder.stream;
}

static bool finish_archive(struct unpacker *unpacker) {
    struct decoder *decoder = &unpacker->decoder;
    if (reads_with(unpacker, archive_read_support_format_tar)) {
        if (archive_filter_bytes(unpacker->archive, -1) ==
            archive_read_header_position(unpacker->archive))
            return decoder_fail_truncated(decoder);
        return reclaim_rest(unpacker) && (decoder->pending.length == 0 || fail_trailing(unpacker));
    }
    if (unpacker->lacks_directory)
        return decoder_fail_truncated(decoder);
    /* A zip's directory follows its members; a decoder underneath must still reach its end. */
    while (!unpacker->file && decoder_refill(decoder, 1) && decoder->pending.length != 0)
        decoder->pending.length = 0;
    return decoder->stream.fault.status == STATUS_OK;
}

static bool find_member(struct unpacker *unpacker, bool *found) {
    struct stream *stream = &unpacker->decoder.stream;
    struct archive_entry *entry = NULL;
    do {
        /* A warning here is about a name that does not fit the locale. */
        int code = archive_read_next_header(unpacker->archive, &entry);
        if (code == ARCHIVE_EOF)
            return finish_archive(unpacker);
        if (code != ARCHIVE_OK && code != ARCHIVE_WARN)
            return fail_in_library(unpacker);
    } while (archive_entry_filetype(entry) != AE_IFREG);
    const char *member = archive_entry_pathname(entry);
    unpacker->member_name.length = 0;
    buffer_printf(&unpacker->member_name, "%s:%s", stream->name, member ? member : "?");
    if (!buffer_check(&unpacker->member_name, &stream->fault))
        return false;
    stream->name = (const char *)unpacker->member_name.data;
    unpacker->member = (struct member){0};
    *found = true;
    return true;
}

static bool next_member(struct stream *stream, bool *found, struct error *error) {
    struct unpacker *unpacker = (struct unpacker *)stream;
    *found = false;
    if (!unpacker->archive_failed) {
        error_clear(&stream->fault);
        stream->name = unpacker->decoder.input->name;
        stream->ended = false;
        stream->peeked.length = stream->peeked_used = 0;
        if (find_member(unpacker, found))
            return true;
    }
    error_set(error, stream->fault.status, stream->fault.damaged_input, "%s", stream->fault.text);
    return false;
}

/* A failure to start shows in the stream's fault. A zip that is a stored file is read by its
 * directory. */
struct stream *libarchive_open_archive(const struct codec *codec, struct stream *input,
                                       const struct corpus_policy *policy, struct error *error) {
    struct unpacker *unpacker = create(codec, input, policy, error);
    if (!unpacker)
        return NULL;
    struct stream *stream = &unpacker->decoder.stream;
    stream->produce = produce_member;
    stream->next_member = next_member;
    if (reads_with(unpacker, archive_read_support_format_zip_streamable))
        unpacker->file = input->seekable;
    /* A zip that was cut short has lost its directory, but not its first members. */
    if (!start_library(unpacker) && unpacker->file && stream->fault.damaged_input) {
        error_clear(&stream->fault);
        unpacker->file = NULL;
        unpacker->lacks_directory = true;
        start_library(unpacker);
    }
    unpacker->archive_failed = stream->fault.status != STATUS_OK;
    return stream;
}

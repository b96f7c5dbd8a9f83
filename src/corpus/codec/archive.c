/* Decodes the archives that libarchive reads, member after member. libarchive overlooks some
 * damage, and data after an archive's end, so much of this file checks for omissions. */
#include "base/files.h"
#include "corpus/choice.h"
#include "corpus/codec/deflate64.h"
#include "corpus/codec/libarchive.h"
#include "corpus/codec/zip_end.h"

#include <archive_entry.h>
#include <inttypes.h>
#include <string.h>

/* pixz appends an index to the tar that it compresses. */
#define PIXZ_INDEX "\xA6\x4C\x32\x2E\xD6\x14\xAE\xDB"

struct archive_reader {
    struct unpacker unpacker;
    struct buffer name;
    struct stream_copy copy;
    struct deflate64 deflate64;
};

#define IS(unpacker, reader)                                                                       \
    ((unpacker)->decoder.codec->enable == archive_read_support_format_##reader)

static int enable_readers(struct unpacker *unpacker) {
    if (IS(unpacker, zip_streamable) && unpacker->file)
        return archive_read_support_format_zip_seekable(unpacker->archive);
    return unpacker->decoder.codec->enable(unpacker->archive);
}

static size_t produce_deflate64(struct stream *stream, uint8_t *out, size_t capacity) {
    struct archive_reader *members = (struct archive_reader *)stream;
    if (!deflate64_read(&members->deflate64, out, &capacity))
        return decoder_fail_corrupt(&members->unpacker.decoder, "Deflate64 cannot be inflated");
    return capacity;
}

static void choose_inflater(struct archive_reader *members, struct archive_entry *entry) {
    struct unpacker *unpacker = &members->unpacker;
    struct stream *stream = &unpacker->decoder.stream;
    const char *method = archive_format_name(unpacker->archive);
    stream->produce = unpacker_produce;
    if (!method || !strstr(method, "deflation-64") || archive_entry_is_encrypted(entry))
        return;
    stream->produce = produce_deflate64;
    if (unpacker->file &&
        deflate64_find(&members->deflate64, unpacker->file->path,
                       (uint64_t)archive_filter_bytes(unpacker->archive, 0), unpacker->member.size))
        return;
    stream->undecodable = true;
    fail_input(&stream->fault, "%s: it is compressed by Deflate64, %s; extract it with 7z x FILE",
               stream->name,
               HAVE_UNARR ? "which is read only from a whole zip that is a file of its own"
                          : "and this kmpscan was built without unarr");
}

/* A zip's or a 7z's directory describes one archive, so data joined to that is not searched. */
static void note_extra_data(struct decoder *decoder) {
    findings_add(decoder->stream.findings, FINDING_UNSEARCHED, decoder->stream.name,
                 "it holds more than one %s archive, or other data beside it; separate them",
                 decoder->codec->name);
}

/* The first header of a 7z gives the offset and the size of the last one. */
static bool finish_7z(struct unpacker *unpacker) {
    uint8_t bytes[32];
    struct slice header = {bytes, sizeof bytes};
    if (!unpacker->file->read_at(unpacker->file, 0, bytes, &header.length,
                                 &unpacker->decoder.stream.fault))
        return false;
    if (sizeof bytes + slice_little_endian(header, 12, 8) + slice_little_endian(header, 20, 8) <
        unpacker->file->size)
        note_extra_data(&unpacker->decoder);
    return true;
}

/* Compares the number of members that libarchive has shown with the one that the zip states. */
static bool finish_zip(struct unpacker *unpacker) {
    struct decoder *decoder = &unpacker->decoder;
    struct stream *stream = &decoder->stream;
    if (!unpacker->file && !unpacker_drain(unpacker))
        return false;
    struct zip_end end;
    const uint64_t found = (uint64_t)archive_file_count(unpacker->archive);
    if (!zip_end_find(buffer_slice(&unpacker->tail),
                      unpacker->file ? unpacker->file->size : decoder->input_end, &end)) {
        if (decoder->input->seekable)
            return decoder_fail_truncated(decoder);
        findings_add(stream->findings, FINDING_UNSEARCHED, stream->name,
                     "it does not end with a zip's directory, so members may be missing");
    } else if (!end.starts_file || !end.ends_file) {
        note_extra_data(decoder);
    } else if (found < end.members) {
        return fail_input(&stream->fault,
                          "%s: corrupt zip data: only %" PRIu64 " of its %" PRIu64
                          " members can be found",
                          stream->name, found, end.members);
    }
    return true;
}

/* POSIX lets anything follow a tar's end marker, up to a multiple of 10 KiB. But if that rest ends
 * like a tar, the marker was really a member's header that has been overwritten with zeros. */
static bool finish_tar_record(struct unpacker *unpacker) {
    enum { RECORD = 20 * 512, END_MARKER = 2 * 512 };
    struct decoder *decoder = &unpacker->decoder;
    const uint64_t begin = decoder->input_end - decoder->pending.length;
    unpacker->tail_length = END_MARKER;
    if (!unpacker_drain(unpacker))
        return false;
    if (decoder->input_end - begin >= RECORD ||
        (decoder->input_end - unpacker->opened_at) % RECORD != 0 ||
        slice_is_zeros(buffer_slice(&unpacker->tail)))
        return unpacker_fail_trailing(unpacker);
    findings_add(decoder->stream.findings, FINDING_NOTE, decoder->stream.name,
                 "%" PRIu64 " bytes of padding follow the end of the tar, and are not searched",
                 decoder->input_end - begin);
    return true;
}

/* Checks what follows the last member. Sets `*again` if that is another tar, cpio or ar. */
static bool finish(struct unpacker *unpacker, bool *again) {
    enum { ENOUGH_TO_RECOGNISE = 1024 };
    struct decoder *decoder = &unpacker->decoder;
    if (IS(unpacker, zip_streamable))
        return finish_zip(unpacker);
    if (IS(unpacker, 7zip))
        return finish_7z(unpacker);
    if (!IS(unpacker, tar) && !IS(unpacker, cpio) && !IS(unpacker, ar))
        return unpacker_drain(unpacker);
    if (IS(unpacker, tar) && archive_filter_bytes(unpacker->archive, -1) ==
                                 archive_read_header_position(unpacker->archive))
        return decoder_fail_truncated(decoder);
    if (!unpacker_reclaim_rest(unpacker) || !decoder_refill(decoder, ENOUGH_TO_RECOGNISE))
        return false;
    if (decoder->pending.length == 0 || STARTS_WITH(decoder->pending, PIXZ_INDEX))
        return unpacker_drain(unpacker);
    *again = codec_recognises(decoder->codec, &(struct sample){.head = decoder->pending});
    if (*again)
        return unpacker_start(unpacker, enable_readers);
    return IS(unpacker, tar) ? finish_tar_record(unpacker) : unpacker_fail_trailing(unpacker);
}

/* ar often gives no type, and 7z calls what came from a pipe a FIFO. */
static bool has_content(struct archive_entry *entry) {
    mode_t type = archive_entry_filetype(entry);
    return type == AE_IFREG ||
           (type != AE_IFDIR && type != AE_IFLNK && archive_entry_size(entry) > 0);
}

/* libarchive only warns where it has passed over a damaged header. A warning that a name cannot be
 * converted to the locale's encoding does not bear on the text. */
static void note_warning(struct unpacker *unpacker) {
    const struct stream *stream = &unpacker->decoder.stream;
    const char *cause = archive_error_string(unpacker->archive);
    if (!cause || !strstr(cause, "be converted"))
        findings_add(stream->findings, FINDING_UNSEARCHED, stream->name,
                     "this %s archive is damaged, and members may be missing: %s",
                     unpacker->decoder.codec->name, cause ? cause : "a header is not valid");
}

/* An archive stores a file's text under only one of its names: tar the first, and cpio the last. */
static void check_hard_link(const struct decoder *decoder, struct archive_entry *entry) {
    const char *archive = decoder->input->name, *first = archive_entry_hardlink(entry),
               *later = archive_entry_pathname(entry);
    if (!first || !later || !choice_has_globs(decoder->choice))
        return;
    const bool is_stored_here = archive_entry_size(entry) > 0;
    const struct path_text stored = path_printf("%s:%s", archive, is_stored_here ? later : first),
                           link = path_printf("%s:%s", archive, is_stored_here ? first : later);
    const size_t own = min_u64(strlen(archive) + strlen(":"), sizeof stored.text - 1);
    if (choice_judge(decoder->choice, link.text, own) == FIT_CHOSEN &&
        choice_judge(decoder->choice, stored.text, own) != FIT_CHOSEN)
        findings_add(decoder->stream.findings, FINDING_UNSEARCHED, link.text,
                     "it is a hard link to %s, which the globs leave out", stored.text);
}

static bool find_member(struct archive_reader *members, bool *found) {
    struct unpacker *unpacker = &members->unpacker;
    struct stream *stream = &unpacker->decoder.stream;
    struct archive_entry *entry = NULL;
    for (;;) {
        int code = archive_read_next_header(unpacker->archive, &entry);
        bool again = false;
        if (code == ARCHIVE_EOF && (!finish(unpacker, &again) || !again))
            return stream->fault.status == STATUS_OK;
        if (again)
            continue;
        if (code != ARCHIVE_OK && code != ARCHIVE_WARN)
            return unpacker_fail(unpacker);
        if (code == ARCHIVE_WARN)
            note_warning(unpacker);
        check_hard_link(&unpacker->decoder, entry);
        if (has_content(entry))
            break;
    }
    const char *name = archive_entry_pathname(entry) ? archive_entry_pathname(entry) : "?";
    members->name.length = 0;
    buffer_printf(&members->name, "%s:%s", stream->name, name);
    if (!buffer_check(&members->name, &stream->fault))
        return false;
    stream->name = (const char *)members->name.data;
    unpacker->member = (struct member){.size = archive_entry_size_is_set(entry)
                                                   ? (uint64_t)archive_entry_size(entry)
                                                   : UNKNOWN_SIZE};
    choose_inflater(members, entry);
    *found = true;
    return true;
}

static bool next_member(struct stream *stream, bool *found, struct error *error) {
    struct archive_reader *members = (struct archive_reader *)stream;
    *found = false;
    if (!members->unpacker.failed) {
        error_clear(&stream->fault);
        stream->name = members->unpacker.decoder.input->name;
        stream->ended = stream->undecodable = false;
        stream->peeked.length = stream->peeked_used = 0;
        if (find_member(members, found))
            return true;
    }
    return fail_as(error, &stream->fault);
}

static void release(struct stream *stream) {
    struct archive_reader *members = (struct archive_reader *)stream;
    unpacker_release(stream);
    deflate64_close(&members->deflate64);
    stream_copy_close(&members->copy);
    buffer_free(&members->name);
}

/* A zip that starts a stored file is read by its directory. Any other is read from header to
 * header, and so is a truncated one, which has lost its directory but not its first members. */
static bool start_zip(struct unpacker *unpacker, struct seekable *file) {
    struct error *fault = &unpacker->decoder.stream.fault;
    struct buffer *tail = &unpacker->tail;
    struct zip_end end;
    if (file) {
        size_t length = min_u64(file->size, ZIP_END_REACH);
        if (!buffer_extend(tail, length))
            return fail_memory(fault);
        if (!file->read_at(file, file->size - length, tail->data, &length, fault))
            return false;
    }
    if (file && zip_end_find(buffer_slice(tail), file->size, &end) && end.starts_file) {
        unpacker->file = file;
        /* libarchive would not find the end record before a comment of over 16 KiB. */
        unpacker->file_end = end.comment_offset;
        bool started = unpacker_start(unpacker, enable_readers);
        if (started || !fault->damaged_input)
            return started;
        error_clear(fault);
        unpacker->file = NULL;
    }
    tail->length = 0;
    unpacker->tail_length = ZIP_END_REACH;
    return unpacker_start(unpacker, enable_readers);
}

/* A 7z cannot be read without seeking, so one that comes from a pipe or a decoder is copied. */
static bool start_7z(struct archive_reader *members, struct stream *input) {
    struct unpacker *unpacker = &members->unpacker;
    if (!input->seekable &&
        !stream_copy_make(&members->copy, input, &unpacker->decoder.stream.fault))
        return false;
    unpacker->file = input->seekable ? input->seekable : &members->copy.bytes;
    unpacker->file_end = unpacker->file->size;
    return unpacker_start(unpacker, enable_readers);
}

static void start(struct stream *stream) {
    struct unpacker *unpacker = (struct unpacker *)stream;
    struct stream *input = unpacker->decoder.input;
    unpacker->failed = !(IS(unpacker, zip_streamable) ? start_zip(unpacker, input->seekable)
                         : IS(unpacker, 7zip) ? start_7z((struct archive_reader *)stream, input)
                                              : unpacker_start(unpacker, enable_readers));
}

const struct decoder_type libarchive_archive_decoder = {
    sizeof(struct archive_reader), unpacker_produce, release, next_member, .start = start};

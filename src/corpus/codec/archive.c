/* The archives that libarchive reads, member after member. */
#include "corpus/codec/deflate64.h"
#include "corpus/codec/libarchive.h"

#include <archive_entry.h>
#include <string.h>

/* pixz appends an index to the tar that it compresses. */
#define PIXZ_INDEX "\xA6\x4C\x32\x2E\xD6\x14\xAE\xDB"

struct members {
    struct unpacker unpacker;
    struct buffer name;
    struct stream_copy copy;
    struct deflate64 deflate64;
    bool lacks_directory; /* a stored zip that had to be read as a stream */
};

#define IS(unpacker, reader)                                                                       \
    ((unpacker)->decoder.codec->enable == archive_read_support_format_##reader)

static int choose(struct unpacker *unpacker) {
    if (IS(unpacker, zip_streamable) && unpacker->file)
        return archive_read_support_format_zip_seekable(unpacker->archive);
    return unpacker->decoder.codec->enable(unpacker->archive);
}

static size_t produce_deflate64(struct stream *stream, uint8_t *out, size_t capacity) {
    struct members *members = (struct members *)stream;
    if (!deflate64_read(&members->deflate64, out, &capacity))
        return decoder_fail_corrupt(&members->unpacker.decoder, "Deflate64 cannot be inflated");
    return capacity;
}

static void choose_inflater(struct members *members, struct archive_entry *entry,
                            const char *name) {
    struct unpacker *unpacker = &members->unpacker;
    struct stream *stream = &unpacker->decoder.stream;
    const char *method = archive_format_name(unpacker->archive);
    stream->produce = unpacker_produce;
    if (!method || !strstr(method, "deflation-64") || archive_entry_is_encrypted(entry))
        return;
    stream->produce = produce_deflate64;
    if (unpacker->file && deflate64_find(&members->deflate64, unpacker->file->path, name,
                                         (uint64_t)archive_entry_size(entry)))
        return;
    stream->undecodable = true;
    fail_input(&stream->fault, "%s: it is compressed by Deflate64, %s; extract it with 7z x FILE",
               stream->name,
               HAVE_UNARR ? "which is read only from a whole zip that is a file of its own"
                          : "and this kmpscan was built without unarr");
}

/* A directory describes one archive, so what cat has put beside that is not read. */
static bool check_fills_file(struct unpacker *unpacker) {
    enum { HEADER_7Z = 32, END_OF_ZIP = 22 };
    struct stream *stream = &unpacker->decoder.stream;
    const uint64_t size = unpacker->file->size;
    const bool is_7z = IS(unpacker, 7zip);
    uint8_t bytes[HEADER_7Z];
    struct slice found = {bytes, is_7z ? HEADER_7Z : END_OF_ZIP};
    if (!unpacker->file->read_at(unpacker->file, is_7z ? 0 : minus_u64(size, END_OF_ZIP), bytes,
                                 &found.length, &stream->fault))
        return false;
    /* Zip64 puts two records of its own, 76 bytes, between the directory and the end. */
    uint64_t described =
        is_7z ? HEADER_7Z + slice_little_endian(found, 12, 8) + slice_little_endian(found, 20, 8)
              : END_OF_ZIP + 76 + slice_little_endian(found, 12, 4) +
                    slice_little_endian(found, 16, 4);
    if (described < size && (is_7z || (STARTS_WITH(found, "PK\5\6") &&
                                       slice_little_endian(found, 16, 4) != UINT32_MAX)))
        findings_add(stream->findings, FINDING_UNSEARCHED, stream->name,
                     "it holds more than one %s archive, or other data beside it; separate them",
                     unpacker->decoder.codec->name);
    return true;
}

/* Tars and cpios may be joined by cat, so `*again` is set where another has been started. */
static bool finish(struct members *members, bool *again) {
    enum { ENOUGH_TO_RECOGNISE = 1024 };
    struct unpacker *unpacker = &members->unpacker;
    struct decoder *decoder = &unpacker->decoder;
    if (members->lacks_directory)
        return decoder_fail_truncated(decoder);
    if (!IS(unpacker, tar) && !IS(unpacker, cpio) && !IS(unpacker, ar))
        return unpacker->file ? check_fills_file(unpacker) : decoder_drain(decoder);
    if (IS(unpacker, tar) && archive_filter_bytes(unpacker->archive, -1) ==
                                 archive_read_header_position(unpacker->archive))
        return decoder_fail_truncated(decoder);
    if (!unpacker_reclaim_rest(unpacker) || !decoder_refill(decoder, ENOUGH_TO_RECOGNISE))
        return false;
    if (decoder->pending.length == 0 || STARTS_WITH(decoder->pending, PIXZ_INDEX))
        return decoder_drain(decoder);
    *again = codec_recognises(decoder->codec, &(struct sample){.head = decoder->pending});
    return *again ? unpacker_start(unpacker, choose) : unpacker_fail_trailing(unpacker);
}

/* ar often gives no type, and 7z calls what came from a pipe a FIFO. */
static bool has_content(struct archive_entry *entry) {
    mode_t type = archive_entry_filetype(entry);
    return type == AE_IFREG ||
           (type != AE_IFDIR && type != AE_IFLNK && archive_entry_size(entry) > 0);
}

static bool find_member(struct members *members, bool *found) {
    struct unpacker *unpacker = &members->unpacker;
    struct stream *stream = &unpacker->decoder.stream;
    struct archive_entry *entry = NULL;
    for (;;) {
        /* A warning here is about a name that does not fit the locale. */
        int code = archive_read_next_header(unpacker->archive, &entry);
        bool again = false;
        if (code == ARCHIVE_EOF && (!finish(members, &again) || !again))
            return stream->fault.status == STATUS_OK;
        if (again)
            continue;
        if (code != ARCHIVE_OK && code != ARCHIVE_WARN)
            return unpacker_fail(unpacker);
        if (has_content(entry))
            break;
    }
    const char *name = archive_entry_pathname(entry) ? archive_entry_pathname(entry) : "?";
    members->name.length = 0;
    buffer_printf(&members->name, "%s:%s", stream->name, name);
    if (!buffer_check(&members->name, &stream->fault))
        return false;
    stream->name = (const char *)members->name.data;
    unpacker->member = (struct member){0};
    choose_inflater(members, entry, name);
    *found = true;
    return true;
}

static bool next_member(struct stream *stream, bool *found, struct error *error) {
    struct members *members = (struct members *)stream;
    *found = false;
    if (!members->unpacker.failed) {
        error_clear(&stream->fault);
        stream->name = members->unpacker.decoder.input->name;
        stream->ended = stream->undecodable = false;
        stream->peeked.length = stream->peeked_used = 0;
        if (find_member(members, found))
            return true;
    }
    error_set(error, stream->fault.status, stream->fault.damaged_input, "%s", stream->fault.text);
    return false;
}

static void release(struct stream *stream) {
    struct members *members = (struct members *)stream;
    unpacker_release(stream);
    deflate64_close(&members->deflate64);
    stream_copy_close(&members->copy);
    buffer_free(&members->name);
}

/* A zip is read by its directory where it is a stored file. A 7z cannot be read otherwise. */
static bool start(struct members *members, struct stream *input) {
    struct unpacker *unpacker = &members->unpacker;
    struct error *fault = &unpacker->decoder.stream.fault;
    if (IS(unpacker, zip_streamable) || IS(unpacker, 7zip))
        unpacker->file = input->seekable;
    if (IS(unpacker, 7zip) && !unpacker->file) {
        if (!stream_copy_make(&members->copy, input, fault))
            return false;
        unpacker->file = &members->copy.bytes;
    }
    if (unpacker_start(unpacker, choose))
        return true;
    if (!IS(unpacker, zip_streamable) || !unpacker->file || !fault->damaged_input)
        return false;
    /* A zip that was cut short has lost its directory, but not its first members. */
    error_clear(fault);
    unpacker->file = NULL;
    members->lacks_directory = true;
    return unpacker_start(unpacker, choose);
}

/* A failure to start shows in the stream's fault. */
struct stream *libarchive_open_archive(const struct codec *codec, struct stream *input,
                                       const struct corpus_policy *policy, struct error *error) {
    struct members *members = decoder_create(sizeof *members, codec, input, policy, error);
    if (!members)
        return NULL;
    struct stream *stream = &members->unpacker.decoder.stream;
    stream->produce = unpacker_produce;
    stream->release = release;
    stream->next_member = next_member;
    members->unpacker.failed = !start(members, input);
    return stream;
}

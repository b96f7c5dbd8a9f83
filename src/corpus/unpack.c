/* Takes compression, or an archive of one member, off a small file in memory. */
#include "corpus/codec/decoder.h"
#include "corpus/detect.h"
#include "corpus/text_file.h"

#include <inttypes.h>
#include <string.h>

static bool read_all(const struct text_file *file, struct stream *stream, struct buffer *out,
                     struct error *error) {
    for (size_t length = 1; length != 0; out->length += length) {
        if (out->length > file->limit)
            return fail(error, "%s: the %s unpacks to over the limit of %" PRIu64 " MiB",
                        file->path, file->role, file->limit >> 20);
        uint8_t *room = buffer_room(out, DEFAULT_BLOCK_SIZE);
        if (!room)
            return fail_memory(error);
        if (!stream_read(stream, room, DEFAULT_BLOCK_SIZE, &length, error))
            return false;
    }
    return true;
}

static bool read_only_member(const struct text_file *file, const struct codec *codec,
                             struct stream *archive, struct buffer *out, struct buffer *name,
                             struct error *error) {
    size_t count = 0;
    for (bool found; archive->next_member(archive, &found, error) && found;) {
        /* macOS adds a member for each file's attributes. */
        if (strstr(archive->name, "__MACOSX/"))
            continue;
        if (++count > 1)
            return fail(error, "%s: the %s is %s", file->path, file->role, codec->refusal);
        name->length = 0;
        buffer_append_string(name, archive->name);
        if (!read_all(file, archive, out, error))
            return false;
    }
    return error->status == STATUS_OK;
}

static bool unpack_layer(const struct text_file *file, const struct codec *codec,
                         struct buffer *bytes, struct buffer *name, struct error *error) {
    const struct corpus_policy policy = {.block_size = DEFAULT_BLOCK_SIZE};
    struct buffer inner = {0}, findings = {0};
    struct stream *input = stream_in_memory(file->path, buffer_slice(bytes), error);
    if (!input)
        return false;
    input->findings = &findings;
    struct stream *stream = decoder_open(codec, codec->decoder, input, &policy, error);
    bool ok = stream && (codec->kind == CODEC_ARCHIVE
                             ? read_only_member(file, codec, stream, &inner, name, error)
                             : read_all(file, stream, &inner, error));
    stream_close(stream);
    stream_close(input);
    if (ok && findings.length != 0)
        ok = fail(error, "%s: the %s is %s", file->path, file->role, codec->refusal);
    buffer_free(&findings);
    buffer_free(bytes);
    *bytes = inner;
    return ok;
}

/* The best-effort archives are left out, as some of them would need a scratch folder to seek. */
static bool is_unpacked(const struct codec *codec) {
    return codec && (codec->kind == CODEC_COMPRESSION ||
                     (codec->kind == CODEC_ARCHIVE && !codec->best_effort));
}

bool unpack_in_memory(const struct text_file *file, struct buffer *bytes, struct buffer *name,
                      struct error *error) {
    enum { DEEPEST = 3 };
    struct error fault = {0};
    buffer_append_string(name, file->path);
    for (int depth = 0; depth < DEEPEST && !name->failed; depth++) {
        const struct codec *codec = detect_codec_in_memory(buffer_slice(bytes));
        if (!is_unpacked(codec))
            break;
        if (!unpack_layer(file, codec, bytes, name, &fault))
            return fail_usage(error, "%s", fault.text);
    }
    if (!buffer_check(name, error))
        return false;
    name->data[codec_strip_extensions((char *)name->data).length] = '\0';
    return true;
}

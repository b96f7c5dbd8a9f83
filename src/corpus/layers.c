#include "corpus/layers.h"

#include "corpus/record/format.h"
#include "corpus/sniff.h"

#include <string.h>

struct layer {
    struct stream *stream;
    const struct codec *codec; /* the outermost one of the stream */
    unsigned depth;
    bool decoded; /* the stream's name has had a layer taken off already */
};

// NOLINTBEGIN(misc-no-recursion): bounded by DEEPEST_NESTING
static bool read_layer(struct reading *reading, struct layer layer, struct error *error);

static void drop_repeated_damage(struct reading *reading, size_t last_entry,
                                 const struct error *error) {
    if (last_entry >= reading->damage.length || reading->damage.failed)
        return;
    const char *file = (const char *)reading->damage.data + last_entry;
    if (strcmp(buffer_next_string(&reading->damage, file), error->text) == 0)
        reading->damage.length = last_entry;
}

/* With --keep-going, a damaged member does not hide the members after it. */
static bool read_members(struct reading *reading, struct layer member, struct error *error) {
    size_t last_entry = SIZE_MAX;
    for (;;) {
        bool found;
        if (!member.stream->next_member(member.stream, &found, error)) {
            drop_repeated_damage(reading, last_entry, error);
            return false;
        }
        if (!found)
            return true;
        member.codec = sniff_stream(reading->policy, member.stream);
        if (read_layer(reading, member, error))
            continue;
        if (!reading->policy->keep_going || !error->damaged_input)
            return false;
        last_entry = reading->damage.length;
        buffer_append_string(&reading->damage, member.stream->name);
        buffer_append_string(&reading->damage, error->text);
        error_clear(error);
    }
}

static bool read_plain(struct reading *reading, struct layer layer, struct error *error) {
    struct stream *stream = layer.stream;
    sniff_warn_if_undecoded(reading->policy, stream, layer.codec, !layer.decoded);
    return window_begin_file(reading->window, slice_of_string(stream->name), error) &&
           record_format_at(sniff_format(reading->policy, stream))->read(reading, stream, error);
}

/* Behind a large user block, the bytes that come first are worth searching. */
static bool read_hdf5_stream(struct reading *reading, struct layer layer, struct error *error) {
    if (sniff_bytes(stream_peek(layer.stream, SNIFF_LENGTH)) != layer.codec)
        return read_plain(reading, layer, error);
    return fail_input(error,
                      "%s: HDF5 is read only as a file of its own, not from a pipe, an "
                      "archive or a compressed file; extract it first",
                      layer.stream->name);
}

static bool read_inside(struct reading *reading, const struct codec *codec, struct layer inner,
                        struct error *error) {
    if (codec->kind == CODEC_ARCHIVE)
        return read_members(reading, inner, error);
    if (codec->kind == CODEC_ENCODING)
        note("%s: decoding %s; positions count bytes of its UTF-8 form", inner.stream->name,
             codec->name);
    else
        inner.codec = sniff_stream(reading->policy, inner.stream);
    inner.decoded = true;
    return read_layer(reading, inner, error);
}

static bool read_layer(struct reading *reading, struct layer layer, struct error *error) {
    const struct codec *codec = layer.codec;
    if (!codec || sniff_is_plain(codec))
        return read_plain(reading, layer, error);
    if (codec->kind == CODEC_HDF5)
        return read_hdf5_stream(reading, layer, error);
    if (codec->kind != CODEC_ENCODING && layer.depth >= DEEPEST_NESTING)
        return fail_input(error, "%s: archives and compression are nested more than %d deep",
                          layer.stream->name, DEEPEST_NESTING);
    struct layer inner = {codec->open(codec, layer.stream, reading->policy, error),
                          .depth = layer.depth + 1};
    bool ok = inner.stream && read_inside(reading, codec, inner, error);
    stream_close(inner.stream);
    return ok;
}
// NOLINTEND(misc-no-recursion)

bool layers_read(struct reading *reading, struct stream *stream, const struct codec *codec,
                 struct error *error) {
    return read_layer(reading, (struct layer){.stream = stream, .codec = codec}, error);
}

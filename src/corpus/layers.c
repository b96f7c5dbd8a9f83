#include "corpus/layers.h"

#include "corpus/codec/decoder.h"
#include "corpus/codec/libarchive.h"
#include "corpus/record/reader.h"

#include <string.h>

struct layer {
    struct stream *stream;
    struct file *file;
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
        if (!archive_next_member(member.stream, &found, error)) {
            drop_repeated_damage(reading, last_entry, error);
            return false;
        }
        if (!found)
            return true;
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

static bool read_plain(struct reading *reading, struct layer layer, struct slice head,
                       struct error *error) {
    const char *name = layer.stream->name;
    sniff_warn_if_undecoded(reading->policy, name, head, !layer.decoded);
    return window_begin_file(reading->window, slice_of_string(name), error) &&
           records_read(reading, layer.stream, sniff_format(reading->policy, name, head), error);
}

static bool read_layer(struct reading *reading, struct layer layer, struct error *error) {
    const struct corpus_policy *policy = reading->policy;
    const char *name = layer.stream->name;
    struct slice head = stream_peek(layer.stream, SNIFF_LENGTH);
    enum content content = sniff_content(policy, head);
    if (content == CONTENT_PLAIN)
        return read_plain(reading, layer, head, error);
    if (content == CONTENT_HDF5)
        return fail_input(error,
                          "%s: HDF5 is read only as a file of its own, not from a pipe, an "
                          "archive or a compressed file; extract it first",
                          name);
    if (content != CONTENT_WIDE_TEXT && layer.depth >= DEEPEST_NESTING)
        return fail_input(error, "%s: archives and compression are nested more than %d deep", name,
                          DEEPEST_NESTING);
    bool archive = content == CONTENT_TAR || content == CONTENT_ZIP;
    struct layer inner = {
        .stream = archive ? archive_open(content, layer.stream, layer.file, policy, error)
                          : decoder_open(content, layer.stream, policy, error),
        .depth = layer.depth + 1,
        .decoded = !archive,
    };
    bool ok = inner.stream != NULL;
    if (ok && content == CONTENT_WIDE_TEXT)
        ok = read_plain(reading, inner, stream_peek(inner.stream, SNIFF_LENGTH), error);
    else if (ok)
        ok = archive ? read_members(reading, inner, error) : read_layer(reading, inner, error);
    stream_close(inner.stream);
    return ok;
}
// NOLINTEND(misc-no-recursion)

bool layers_read(struct reading *reading, struct stream *stream, struct file *file,
                 struct error *error) {
    return read_layer(reading, (struct layer){.stream = stream, .file = file}, error);
}

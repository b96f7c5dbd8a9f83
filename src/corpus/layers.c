/* Each compression, archive or encoding is a layer, which a decoder stream takes off. The text in
 * the innermost one goes to a record reader. Some failures are tolerated: the input is listed as
 * unsearched and the job goes on. */
#include "corpus/layers.h"

#include "corpus/choice.h"
#include "corpus/codec/decoder.h"
#include "corpus/codec/signatures.h"
#include "corpus/detect.h"
#include "corpus/record/format.h"

#include <string.h>

struct layer {
    struct stream *stream;
    const struct codec *codec; /* the stream's outermost codec, or NULL */
    unsigned depth;
    bool decoded; /* a decoder made this stream, so the extension of its name no longer applies */
    /* Inside a best-effort codec, this is that codec's input, and otherwise NULL. Damage is then
     * tolerated, unless it is that input which has failed. */
    const struct stream *best_effort_input;
};

/* If the failure can be tolerated, this turns it into a finding and returns true. */
static bool tolerate(struct reading *reading, const struct stream *best_effort_input,
                     const struct stream *stream, struct error *error) {
    if (!error->damaged_input ||
        !(stream->undecodable || (best_effort_input && !stream_has_failed(best_effort_input))))
        return false;
    findings_add_failure(&reading->findings, stream->name, error);
    return true;
}

// NOLINTBEGIN(misc-no-recursion): bounded by DEEPEST_NESTING
static bool read_layer(struct reading *reading, struct layer layer, struct error *error);

/* The caller will report `error`, so the last member's report is dropped if it says the same. */
static void drop_repeated_damage(struct reading *reading, size_t last_report,
                                 const struct error *error) {
    if (last_report >= reading->damage.length || reading->damage.failed)
        return;
    const char *file = (const char *)reading->damage.data + last_report;
    if (strcmp(buffer_next_string(&reading->damage, file), error->text) == 0)
        reading->damage.length = last_report;
}

/* The name alone decides, so that a member that is left out need not be decoded. */
static bool is_left_out(struct reading *reading, const struct stream *member) {
    const struct choice *choice = &reading->policy->choice;
    if (!choice_has_globs(choice))
        return false;
    const size_t own = strlen(((const struct decoder *)member)->input->name) + strlen(":");
    const enum fit fit = choice_judge(choice, member->name, own);
    const bool left_out = fit == FIT_EXCLUDED ||
                          (fit == FIT_IF_ARCHIVE && !choice_name_suggests_archive(member->name));
    reading->members_left_out += left_out;
    return left_out;
}

/* An archive member whose failure is tolerated or skipped by --keep-going hides no later one. */
static bool read_members(struct reading *reading, struct layer member, struct error *error) {
    enum { LARGE_ARCHIVE = 16 << 20 };
    size_t last_report = SIZE_MAX;
    for (bool first = true;; first = false) {
        if (!first && reading->heads_only && reading->unit_length >= LARGE_ARCHIVE) {
            reading->chose_any = true;
            return true;
        }
        bool found;
        if (!member.stream->next_member(member.stream, &found, error)) {
            drop_repeated_damage(reading, last_report, error);
            return tolerate(reading, member.best_effort_input, member.stream, error);
        }
        if (!found)
            return true;
        if (is_left_out(reading, member.stream))
            continue;
        member.codec = detect_codec(reading->policy, member.stream);
        if (read_layer(reading, member, error) ||
            tolerate(reading, member.best_effort_input, member.stream, error))
            continue;
        if (!reading->policy->keep_going || !error->damaged_input)
            return false;
        last_report = reading->damage.length;
        buffer_append_string(&reading->damage, member.stream->name);
        buffer_append_string(&reading->damage, error->text);
        error_clear(error);
    }
}

static bool read_innermost(struct reading *reading, struct layer layer, struct error *error) {
    struct stream *stream = layer.stream;
    reading->chose_any = true;
    struct detected_format detected = detect_format(reading->policy, stream);
    detect_unsearched(reading->policy, stream, layer.codec, detected.format, !layer.decoded,
                      &reading->types, &reading->findings);
    return records_read(detected.format, reading, stream, error) ||
           (detected.best_effort && tolerate(reading, stream, stream, error));
}

static bool read_inside(struct reading *reading, const struct codec *codec, struct layer inner,
                        struct error *error) {
    if (codec->kind == CODEC_ARCHIVE)
        return read_members(reading, inner, error);
    if (codec->kind == CODEC_ENCODING)
        findings_add(&reading->findings, FINDING_NOTE, inner.stream->name,
                     "decoding %s; positions count bytes of its UTF-8 form", codec->name);
    else
        inner.codec = detect_codec(reading->policy, inner.stream);
    inner.decoded = true;
    return read_layer(reading, inner, error) ||
           tolerate(reading, inner.best_effort_input, inner.stream, error);
}

static bool read_layer(struct reading *reading, struct layer layer, struct error *error) {
    const struct codec *codec = layer.codec;
    if (!codec || is_read_undecoded(codec))
        return read_innermost(reading, layer, error);
    if (codec->kind == CODEC_HDF5)
        return fail_input(error, "%s: " HDF5_IN_STREAM_REASON, layer.stream->name);
    if (codec->kind != CODEC_ENCODING && layer.depth >= DEEPEST_NESTING)
        return fail_input(error, "%s: archives and compression are nested more than %d deep",
                          layer.stream->name, DEEPEST_NESTING);
    bool split_part = !layer.decoded && name_is_split_part(layer.stream->name);
    size_t earlier_findings = reading->findings.length;
    struct layer inner = {decoder_open(codec, codec->decoder, layer.stream, reading->policy, error),
                          .depth = layer.depth + 1, .best_effort_input = layer.best_effort_input};
    if (!inner.best_effort_input && (codec->best_effort || split_part))
        inner.best_effort_input = layer.stream;
    bool ok = inner.stream && read_inside(reading, codec, inner, error);
    stream_close(inner.stream);
    struct slice found = slice_from(buffer_slice(&reading->findings), earlier_findings);
    if (split_part && (findings_count(found, FINDING_UNSEARCHED) != 0 ||
                       (codec->best_effort && codec->kind == CODEC_ARCHIVE))) {
        reading->findings.length = earlier_findings;
        findings_add(&reading->findings, FINDING_UNSEARCHED, layer.stream->name, SPLIT_PART_REASON);
    }
    return ok;
}
// NOLINTEND(misc-no-recursion)

bool layers_read(struct reading *reading, struct stream *stream, const struct codec *codec,
                 struct error *error) {
    reading->members_left_out = 0;
    reading->chose_any = false;
    const bool ok = read_layer(reading, (struct layer){.stream = stream, .codec = codec}, error);
    if (choice_has_globs(&reading->policy->choice) &&
        (reading->members_left_out != 0 || !reading->chose_any))
        findings_add_members(&reading->findings, stream->name, reading->members_left_out,
                             reading->chose_any);
    return ok;
}

const struct codec *layers_under_compression(const struct corpus_policy *policy,
                                             struct stream *stream) {
    struct stream *opened[DEEPEST_NESTING];
    size_t depth = 0;
    struct error ignored = {0};
    const struct codec *codec = detect_codec(policy, stream);
    while (codec && codec->kind == CODEC_COMPRESSION && depth < DEEPEST_NESTING &&
           (stream = decoder_open(codec, codec->decoder, stream, policy, &ignored))) {
        opened[depth++] = stream;
        codec = detect_codec(policy, stream);
    }
    while (depth != 0)
        stream_close(opened[--depth]);
    return codec;
}

/* Codecs are detected by content alone. A record format is chosen by --input, or else by the file's
 * extension or --dna together with the content. Any other file is searched as text. */
#include "corpus/detect.h"

#include "base/text.h"
#include "corpus/record/format.h"

#include <fnmatch.h>

const struct codec *detect_codec(const struct corpus_policy *policy, struct stream *stream) {
    struct sample sample = {stream_peek(stream, DETECTION_LENGTH), stream};
    return policy->input == INPUT_RAW ? NULL : codec_by_content(sample);
}

const struct codec *detect_codec_in_memory(struct slice bytes) {
    return codec_by_content((struct sample){.head = bytes});
}

struct detected_format detect_format(const struct corpus_policy *policy, struct stream *stream) {
    struct slice head = stream_peek(stream, DETECTION_LENGTH);
    if (policy->input != INPUT_AUTO)
        return (struct detected_format){policy->input == INPUT_RAW ? INPUT_TEXT : policy->input,
                                        false};
    /* macOS keeps the attributes of x.fa in ._x.fa. */
    if (STARTS_WITH(head, "\0\x05\x16\x07"))
        return (struct detected_format){INPUT_TEXT, false};
    unsigned named = INPUT_AUTO, hinted = INPUT_AUTO;
    if (!stream->has_unknown_extension) {
        struct slice stem = codec_strip_extensions(stream->name);
        named = record_format_by_extension(stem, false);
        hinted = record_format_by_extension(stem, true);
    }
    if (named == INPUT_AUTO && hinted == INPUT_AUTO && !policy->dna)
        return (struct detected_format){INPUT_TEXT, false};
    unsigned found = record_format_by_content(head);
    /* The content wins: reads that were converted often keep the other format's name. */
    if (named != INPUT_AUTO)
        return (struct detected_format){found != INPUT_AUTO ? found : named, false};
    if (found == INPUT_AUTO || !(policy->dna || found == hinted))
        return (struct detected_format){INPUT_TEXT, false};
    bool read_by_release_1_0 =
        policy->dna && found <= INPUT_FASTQ && !STARTS_WITH(records_skip_filler(head), ";");
    return (struct detected_format){found, !read_by_release_1_0};
}

bool extension_is_unknown(const char *name, struct slice *cache) {
    const struct slice extension = text_extension(slice_of_string(name));
    if (extension.length == 0 || slice_equal(extension, *cache))
        return true;
    if (codec_by_extension(name) || record_format_by_extension(extension, false) != INPUT_AUTO ||
        record_format_by_extension(extension, true) != INPUT_AUTO)
        return false;
    *cache = extension;
    return true;
}

bool name_is_split_part(const char *name) {
    static const char pattern[] =
        "*.@(@(7z|zip|rar|tar|tgz|gz|bz2|xz|zst)@(.[0-9][0-9][0-9]|.[a-d][a-z]|[-._]part*)|"
        "[zr][0-9][0-9]|part+([0-9]).rar)";
    return fnmatch(pattern, name, FNM_EXTMATCH | FNM_CASEFOLD) == 0;
}

/* Tells whether a line of letters follows the header. A log may start with '>' or '@' too. */
static bool goes_on_with_sequence(struct slice head) {
    struct text_lines lines = {.rest = records_skip_filler(head)};
    bool after_header = false;
    while (text_next_line(&lines) && (!after_header || STARTS_WITH(lines.line, ";")))
        after_header |= !STARTS_WITH(lines.line, ";");
    const size_t letters =
        text_count_leading(lines.line, "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz*-.\r");
    return after_header && letters != 0 && letters == lines.line.length;
}

/* Adds a finding and returns true if what is searched as text looks like a sequence format. */
static bool note_sequence_format(struct slice head, const char *name, struct buffer *findings) {
    unsigned found = record_format_by_content(head);
    const struct record_format *format = record_format_at(found);
    if (found == INPUT_AUTO || (found <= INPUT_FASTQ && !goes_on_with_sequence(head)))
        return false;
    findings_add(findings, format->binary ? FINDING_UNSEARCHED : FINDING_AS_TEXT, name,
                 "searched as text, but it looks like %s; --dna or --input %s reads its sequences",
                 format->title, format->name);
    return true;
}

/* Adds a finding and returns true if the name promises a codec that the content lacks. */
static bool note_misleading_name(struct slice head, const struct stream *stream,
                                 struct buffer *findings) {
    const char *name = stream->name;
    const struct codec *promised = stream->has_unknown_extension ? NULL : codec_by_extension(name);
    bool binary = looks_binary(slice_before(head, promised ? head.length : 64));
    if (binary && name_is_split_part(name))
        findings_add(findings, FINDING_UNSEARCHED, name, SPLIT_PART_REASON);
    else if (binary && promised && promised->kind == CODEC_UNDECODED)
        findings_add(findings, FINDING_UNSEARCHED, name,
                     "by its name it is %s, which is not decoded; convert it with %s",
                     promised->name, promised->remedy);
    else if (promised)
        findings_add(findings, binary ? FINDING_UNSEARCHED : FINDING_NOTE, name,
                     "searched as it is: despite its name, it does not start like %s%s",
                     promised->name,
                     binary ? "; it may be damaged, or the last part of a split archive" : "");
    else
        return false;
    return true;
}

void detect_unsearched(const struct corpus_policy *policy, struct stream *stream,
                       const struct codec *codec, unsigned format, bool by_name,
                       struct file_types *types, struct buffer *findings) {
    struct slice head = stream_peek(stream, DETECTION_LENGTH);
    if (policy->input == INPUT_RAW || head.length == 0)
        return;
    if (codec && codec->detect == is_unmarked_utf16 && policy->searches_utf16 && head.data[0] != 0)
        return;
    if (codec) {
        findings_add(findings, FINDING_UNSEARCHED, stream->name,
                     "it looks like %s, which is not decoded; convert it with %s", codec->name,
                     codec->remedy);
        return;
    }
    if (format == INPUT_TEXT &&
        ((policy->input == INPUT_AUTO && note_sequence_format(head, stream->name, findings)) ||
         (by_name && note_misleading_name(head, stream, findings))))
        return;
    const struct record_format *reader = record_format_at(format);
    const char *reason =
        policy->dna && policy->input == INPUT_AUTO ? foreign_format_reason(head) : NULL;
    if (!reason && policy->dna && reader->lacks_bases)
        reason = reader->lacks_bases(head);
    if (reason)
        findings_add(findings, FINDING_UNSEARCHED, stream->name, "%s", reason);
    else if (!reader->binary && !is_plain_text(head) &&
             !note_compressed_part(head, stream->name, findings) && format == INPUT_TEXT &&
             !starts_as_text(head))
        file_type_note(types, head, stream->name, findings);
}

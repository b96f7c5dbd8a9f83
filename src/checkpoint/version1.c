#include "checkpoint/version1.h"

#include "base/text.h"
#include "checkpoint/manifest.h"
#include "corpus/codec/decoder.h"
#include "corpus/detect.h"
#include "corpus/layers.h"
#include "corpus/record/format.h"
#include "corpus/source/file.h"
#include "pattern/rules.h"

#include <string.h>
#include <xxhash.h>

/* The kinds were those of today, with one for BGZF and one for zstd where UNIT_FRAMED is. */
enum { KINDS = UNIT_PACKED + 2, FORMATS = INPUT_RAW + 1 };

static uint64_t hash_as(struct unit unit, unsigned kind, unsigned format) {
    unit.facts.kind = kind;
    unit.facts.format = format;
    return manifest_hash_unit(&unit);
}

static bool is_entry_of(const struct unit *unit, uint64_t hash) {
    enum unit_kind kind = unit->facts.kind;
    return (kind <= UNIT_FRAMED && hash == hash_as(*unit, kind, unit->facts.format)) ||
           (kind >= UNIT_FRAMED && hash == hash_as(*unit, kind + 1, unit->facts.format));
}

/* Whether the entry is of this file, unchanged, but taken for something else. The entry of a
 * dataset that is no longer read cannot be checked, so its file gets the benefit of the doubt. */
static bool was_taken_otherwise(struct unit unit, uint64_t hash) {
    if (unit.facts.kind > UNIT_FRAMED)
        return true;
    unit.detail = "";
    for (unsigned kind = 0; kind < KINDS; kind++)
        for (unsigned format = 0; format < FORMATS; format++)
            if (hash == hash_as(unit, kind, format))
                return true;
    return false;
}

static bool has_path(const struct catalogue *catalogue, size_t index, struct slice path) {
    return index < catalogue_count(catalogue) &&
           slice_equal(slice_of_string(catalogue_unit(catalogue, index)->path), path);
}

static bool tell_other_input(const struct catalogue *catalogue, size_t next, struct slice path,
                             struct buffer *change) {
    for (size_t later = next; later < catalogue_count(catalogue); later++)
        if (path.length == 0 || has_path(catalogue, later, path))
            return manifest_tell_change(slice_of_string(catalogue_unit(catalogue, next)->path),
                                        INPUT_NEW, change);
    return path.length != 0 && manifest_tell_change(path, INPUT_GONE, change);
}

/* Both lists are in the same order, but an HDF5 file may have other units now. */
static bool match_units(struct slice stored, const struct catalogue *catalogue,
                        struct buffer *units, struct buffer *change) {
    struct slice path = {0};
    size_t next = 0;
    for (struct manifest_entry entry;;) {
        bool more = manifest_next(&stored, &entry);
        struct slice previous = path;
        path = slice_from(entry.what, strlen(MANIFEST_UNIT));
        bool same_file = slice_equal(path, previous);
        while (!same_file && has_path(catalogue, next, previous) &&
               catalogue_unit(catalogue, next)->facts.kind > UNIT_FRAMED)
            next++;
        bool at_hand = has_path(catalogue, next, path);
        if (!more || !(at_hand || (same_file &&
                                   catalogue_unit(catalogue, next - 1)->facts.kind > UNIT_FRAMED)))
            return !tell_other_input(catalogue, next, path, change);
        uint64_t found = next;
        while (has_path(catalogue, found, path) &&
               !is_entry_of(catalogue_unit(catalogue, found), entry.value))
            found++;
        if (has_path(catalogue, found, path)) {
            next = found + 1;
        } else {
            found = NO_UNIT;
            if (at_hand && !was_taken_otherwise(*catalogue_unit(catalogue, next), entry.value))
                return !manifest_tell_change(path, INPUT_CHANGED, change);
            next += at_hand && catalogue_unit(catalogue, next)->facts.kind <= UNIT_FRAMED;
        }
        BUFFER_PUSH(units, found);
    }
}

static uint64_t option_in(struct slice manifest, const char *what) {
    return manifest_value(manifest, slice_of_string(what));
}

/* Under these options palindromes lost rows, and the needles had other numbers. */
static bool lost_palindromes(struct slice stored) {
    return option_in(stored, MANIFEST_OPTION "palindromes-once") &&
           (option_in(stored, MANIFEST_OPTION "strand") == STRANDS_MINUS ||
            option_in(stored, MANIFEST_OPTION "min-prefix") != 0);
}

bool version1_match(struct slice stored, struct slice current, const struct catalogue *catalogue,
                    struct buffer *units, struct buffer *change) {
    /* An empty list of datasets had the hash of no bytes, not 0. */
    struct buffer options = {0};
    struct manifest_entry entry;
    for (struct slice rest = stored;
         !STARTS_WITH(rest, MANIFEST_UNIT) && manifest_next(&rest, &entry);)
        if (entry.value != XXH64("", 0, 0))
            manifest_add(&options, entry);
    units->failed |= options.failed;
    bool same = !manifest_find_changed_option(buffer_slice(&options), current, change) &&
                match_units(manifest_units(stored), catalogue, units, change);
    buffer_free(&options);
    if (lost_palindromes(stored))
        units->length = 0;
    return same;
}

/* A file that has findings is read again for their sake. */
static bool text_read_alike(const struct corpus_policy *policy, struct stream *stream,
                            const struct codec *codec, bool by_name) {
    struct detected_format detected = detect_format(policy, stream);
    struct slice head = stream_peek(stream, DETECTION_LENGTH);
    struct buffer findings = {0};
    detect_unsearched(policy, stream, codec, detected.format, by_name, &findings);
    bool unsearched = findings_count(buffer_slice(&findings), FINDING_UNSEARCHED) != 0;
    bool has_comments = detected.format == INPUT_FASTA && head.length != 0 &&
                        memmem(head.data, head.length, "\n;", 2);
    buffer_free(&findings);
    return !detected.best_effort && detected.format <= INPUT_RAW && !has_comments && !unsearched &&
           stream->fault.status == STATUS_OK;
}

/* An archive may hold anything, so none is vouched for. */
// NOLINTNEXTLINE(misc-no-recursion): bounded by DEEPEST_NESTING
static bool layers_read_alike(const struct corpus_policy *policy, struct stream *stream,
                              unsigned depth) {
    static const char *const decoded[] = {"gzip", "zstd", "xz", "bzip2", NULL};
    const struct codec *codec = detect_codec(policy, stream);
    if (is_read_undecoded(codec))
        return text_read_alike(policy, stream, codec, depth == 0);
    if (depth == DEEPEST_NESTING || !text_is_one_of(slice_of_string(codec->name), decoded))
        return false;
    struct error ignored = {0};
    struct stream *inner = decoder_open(codec, codec->decoder, stream, policy, &ignored);
    bool alike = inner && layers_read_alike(policy, inner, depth + 1);
    stream_close(inner);
    return alike;
}

bool version1_read_alike(const struct corpus_policy *policy, const struct unit *unit) {
    if (unit->facts.kind == UNIT_UNREADABLE || unit->facts.kind > UNIT_FRAMED)
        return true;
    struct error ignored = {0};
    struct file *file = file_open(unit->path, unit->facts.file_size, NULL, &ignored);
    struct stream *stream = file ? file_stream(file, 0, NULL, &ignored) : NULL;
    bool alike = stream && layers_read_alike(policy, stream, 0);
    stream_close(stream);
    file_close(file);
    return alike;
}

/* Probing reads a file's first bytes before the scan, to decide its kind of unit and its cost. */
#include "corpus/probe.h"

#include "base/files.h"
#include "corpus/codec/decoder.h"
#include "corpus/detect.h"
#include "corpus/fingerprint.h"
#include "corpus/gzip_access/gzip_access.h"
#include "corpus/hdf5/units.h"
#include "corpus/listing.h"
#include "corpus/record/format.h"
#include "corpus/source/file.h"

#include <fcntl.h>

/* Opening and closing a file takes about as long as scanning this many bytes. */
static const double OPENING_COST = 32 << 10;

static double cost_of(const struct codec *codec, uint64_t size) {
    return (double)size * (codec ? codec->cost : 1);
}

/* Gives the unit this `kind` if its record format can be split. `text` is the file or what its
 * compression holds, and `codec` is what was detected in that text. */
static void allow_split(const struct probing *probing, struct stream *text,
                        const struct codec *codec, enum unit_kind kind, struct unit *unit,
                        struct catalogue *catalogue) {
    const struct corpus_policy *policy = probing->policy;
    struct slice head = stream_peek(text, DETECTION_LENGTH);
    struct detected_format detected = detect_format(policy, text);
    unit->facts.format = detected.format;
    const struct record_format *format = record_format_at(unit->facts.format);
    if (head.length == 0 || !is_read_undecoded(codec) || !format->can_start_anywhere ||
        !format->can_start_anywhere(text, head))
        return;
    unit->facts.kind = kind;
    unit->facts.best_effort = detected.best_effort;
    detect_unsearched(policy, text, codec, detected.format, kind == UNIT_PLAIN, probing->types,
                      &catalogue->findings);
}

/* Damage found here is left for the scan to report, after the hits that precede it. */
static bool probe_frames(const struct probing *probing, const struct codec *codec,
                         struct stream *stream, struct unit *unit, struct catalogue *catalogue,
                         struct error *error) {
    const struct corpus_policy *policy = probing->policy;
    bool framed;
    if (!codec->framing->has_frames(stream->seekable, &framed, error))
        return false;
    bool plain_gzip = !framed && gzip_access_applies(codec, unit->facts.file_size, policy);
    if (!framed && !plain_gzip)
        return true;
    struct stream *decoded = decoder_open(codec, codec->decoder, stream, policy, error);
    if (!decoded)
        return false;

    const struct unit_facts as_whole = unit->facts;
    unit->facts.codec = (uint32_t)codec_index(codec);
    allow_split(probing, decoded, detect_codec(policy, decoded), UNIT_FRAMED, unit, catalogue);
    unit->facts.plain_gzip = plain_gzip && unit->facts.kind == UNIT_FRAMED;
    /* Checkpoints compare these facts, so they must not depend on the block size. */
    if (plain_gzip && !unit->facts.plain_gzip)
        unit->facts = as_whole;
    stream_close(decoded);
    return true;
}

static bool probe_content(const struct probing *probing, struct unit *unit,
                          struct catalogue *catalogue, struct error *error) {
    const struct corpus_policy *policy = probing->policy;
    struct file *file = file_open(unit->path, unit->facts.file_size, NULL, error);
    struct stream *stream = file ? file_stream(file, 0, NULL, error) : NULL;
    bool ok = stream != NULL;
    if (ok)
        unit->facts.fingerprint = fingerprint_of(unit, file_descriptor(file));
    const struct codec *codec = ok ? detect_codec(policy, stream) : NULL;
    /* A file that could not be read here stays unsplit, and the scan tries again. */
    if (ok && is_read_undecoded(codec) && stream->fault.status == STATUS_OK)
        allow_split(probing, stream, codec, UNIT_PLAIN, unit, catalogue);
    else if (codec && codec->framing && !name_is_split_part(unit->path))
        ok = probe_frames(probing, codec, stream, unit, catalogue, error);
    stream_close(stream);
    file_close(file);
    if (codec && codec->kind == CODEC_HDF5)
        return hdf5_add_units(&(struct hdf5_request){policy, probing->outputs, probing->needs_text,
                                                     probing->needs_datasets, probing->types},
                              unit, catalogue, error);
    /* A byte of a binary format holds several bases. */
    bool packed_bases = !codec && record_format_at(unit->facts.format)->binary;
    unit->facts.cost = cost_of(codec, unit->facts.file_size) * (packed_bases ? 8 : 1);
    if (ok)
        catalogue_add(catalogue, unit);
    return ok;
}

/* Refuses a small HDF5 file that refers to an output of the job. The scan would check that, but
 * under --max-hits it may never reach the file. Other faults are left for the scan. */
static bool check_outputs(const struct probing *probing, struct unit unit, struct error *error) {
    if (!probing->policy->stops_early || probing->outputs->length == 0)
        return true;
    struct catalogue unused = {0};
    if (!probe_content(probing, &unit, &unused, error) && error->damaged_input)
        error_clear(error);
    catalogue_free(&unused);
    return error->status == STATUS_OK;
}

static bool probe_file(struct probing *probing, struct unit *unit, struct catalogue *catalogue,
                       struct error *error) {
    const struct relative_name file = probing->skips_small_files
                                          ? current_folder_enter(&probing->folder, unit->path)
                                          : (struct relative_name){AT_FDCWD, unit->path};
    struct stat facts;
    if (RETRY_ON_EINTR(fstatat(file.folder, file.name, &facts, 0)) != 0)
        return fail_input(error, "%s: cannot open: %s", unit->path, strerror(errno));
    unit->facts.length = unit->facts.file_size = (uint64_t)facts.st_size;
    unit->facts.modified = modification_time(&facts);
    /* Files in /proc, and on some FUSE mounts, have a size of 0 whatever they hold. An empty log
     * that has just got its first line has a size by now. */
    if (facts.st_size == 0 && read_path_at(unit->path, &(uint8_t){0}, 1, 0) == 1 &&
        RETRY_ON_EINTR(stat(unit->path, &facts)) == 0 && facts.st_size == 0)
        unit->facts.kind = UNIT_PIPE;
    else if (!probing->skips_small_files || unit->facts.file_size >= SMALL_FILE)
        return probe_content(probing, unit, catalogue, error);
    /* The file is not opened, so its cost is estimated from its extension. */
    bool unknown = extension_is_unknown(unit->path, &probing->unknown_extension);
    unit->facts.cost = OPENING_COST + cost_of(unknown ? NULL : codec_by_extension(unit->path),
                                              unit->facts.file_size);
    catalogue_add(catalogue, unit);
    return unit->facts.kind == UNIT_PIPE || check_outputs(probing, *unit, error);
}

static bool fail_folder(const char *path, struct error *error) {
    DIR *folder = opendir(path);
    const char *cause = folder ? "reading it failed" : strerror(errno);
    if (folder)
        (void)closedir(folder);
    return fail_input(error, "%s: cannot list the folder: %s", path, cause);
}

bool probe_listed(struct probing *probing, const char *listed, struct catalogue *catalogue,
                  struct error *error) {
    struct unit unit = {.facts = {.kind = UNIT_WHOLE, .corpus = probing->corpus},
                        .path = listed + 1};
    if (listed[0] == LISTED_PIPE) {
        unit.facts.kind = UNIT_PIPE;
        catalogue_add(catalogue, &unit);
        return true;
    }
    if (listed[0] == LISTED_FILE ? probe_file(probing, &unit, catalogue, error)
                                 : fail_folder(unit.path, error))
        return true;
    if (!probing->keeps_unreadable || !error->damaged_input)
        return false;
    unit.facts.kind = UNIT_UNREADABLE;
    unit.detail = error->text;
    catalogue_add(catalogue, &unit);
    error_clear(error);
    return true;
}

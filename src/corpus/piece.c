/* Opens a piece's unit, and hands it to the decoders and the reader that its kind needs. */
#include "corpus/piece.h"

#include "corpus/codec/decoder.h"
#include "corpus/detect.h"
#include "corpus/fingerprint.h"
#include "corpus/gzip_access/gzip_access.h"
#include "corpus/hdf5/units.h"
#include "corpus/layers.h"
#include "corpus/probe.h"
#include "corpus/record/format.h"
#include "corpus/record/reference.h"

static void start_piece(struct reading *reading, const struct unit *unit, struct piece piece) {
    reading->report.piece = piece;
    reading->unit_length = unit->facts.length;
    reading->path = unit->path;
    reading->position = piece.begin;
    reading->watch.active = false;
}

/* A change to the file is the likely cause of any damage, and so takes its place in `error`. It
 * also replaces a stop, as the rows of a piece that --max-hits has ended are used. */
static bool check_after_reading(struct reading *reading, const struct unit *unit, int descriptor,
                                struct error *error) {
    if (error->status != STATUS_OK && error->status != STATUS_STOPPED && !error->damaged_input)
        return false;
    const enum file_change change = unit_find_change(unit, descriptor);
    if (change == FILE_SAME || change == FILE_GROWN)
        return true;
    error_clear(error);
    reading->report.changed = true;
    reading->report.list_as_unsearched = false;
    return fail_input(error, "%s: the file %s" WHILE_IT_WAS_READ, unit->path,
                      change == FILE_SHORTER ? "shrank" : "changed");
}

static bool read_hdf5(struct reading *reading, const struct unit *unit, struct error *error) {
    const bool ok = hdf5_read(reading, unit, error);
    return (!reading->hdf5 || check_after_reading(reading, unit, -1, error)) && ok;
}

/* Reads an HDF5 file that was too small to be probed. All its datasets make one piece. */
static bool read_small_hdf5(struct reading *reading, const struct unit *file, struct error *error) {
    struct piece piece = reading->report.piece;
    struct catalogue datasets = {0};
    bool ok = records_check_reads(reading, file->path, false, error) &&
              hdf5_add_units(&(struct hdf5_request){.policy = reading->policy,
                                                    .outputs = reading->outputs,
                                                    .types = &reading->types},
                             file, &datasets, error) &&
              catalogue_index(&datasets, error);
    reading->may_cut = false;
    buffer_append(&reading->findings, datasets.findings.data, datasets.findings.length);
    ok = ok && buffer_check(&datasets.findings, error);
    for (size_t i = 0; ok && i < catalogue_count(&datasets); i++) {
        const struct unit *unit = catalogue_unit(&datasets, i);
        start_piece(reading, unit, (struct piece){piece.unit, 0, unit->facts.length});
        ok = read_hdf5(reading, unit, error);
        if (!ok && reading->report.list_as_unsearched && error->damaged_input) {
            findings_add_failure(&reading->findings, unit->path, error);
            ok = true;
        }
        reading->report.list_as_unsearched = false;
    }
    start_piece(reading, file, piece);
    catalogue_free(&datasets);
    return ok;
}

/* Reads and closes the stream of a whole file or pipe, which is NULL if it could not be opened. */
static bool read_whole(struct reading *reading, const struct unit *unit, struct stream *stream,
                       struct error *error) {
    if (!stream)
        return false;
    stream->has_unknown_extension = extension_is_unknown(unit->path, &reading->unknown_extension);
    const struct codec *codec = detect_codec(reading->policy, stream);
    const bool is_hdf5_file = codec && codec->kind == CODEC_HDF5 && unit->facts.kind != UNIT_PIPE;
    bool ok = is_hdf5_file ? read_small_hdf5(reading, unit, error)
                           : layers_read(reading, stream, codec, error);
    stream_close(stream);
    return ok;
}

static bool read_records(struct reading *reading, const struct unit *unit, struct stream *stream,
                         struct error *error) {
    bool ok = stream && records_read(unit->facts.format, reading, stream, error);
    reading->report.list_as_unsearched =
        unit->facts.best_effort && stream && !stream_has_failed(stream);
    stream_close(stream);
    return ok;
}

/* A piece in which no frame starts reads as empty, and passes the open record on. */
static bool read_compressed(struct reading *reading, const struct unit *unit, struct file *file,
                            struct error *error) {
    struct piece_report *report = &reading->report;
    const struct codec *codec = codec_at(unit->facts.codec);
    const bool plain_gzip = unit->facts.plain_gzip;
    report->first_frame = report->piece.begin;
    if (!plain_gzip && reading_starts_inside(reading) &&
        !frames_find(codec->framing, file_seekable(file), report->piece, &report->first_frame,
                     error))
        return false;
    report->framed = true;
    report->false_frame_reach = plain_gzip ? UINT64_MAX : codec->framing->false_frame_reach;
    struct stream *input = file_stream(file, report->first_frame, NULL, error);
    if (!input)
        return false;
    input->findings = &reading->findings;
    struct stream *text = (plain_gzip ? gzip_access_open_piece : decoder_open_piece)(
        codec, input, file_seekable(file), reading, error);
    bool ok = read_records(reading, unit, text, error);
    stream_close(input);
    return ok;
}

/* A contiguous HDF5 dataset of bytes is read as a part of its file, without the library. */
static bool read_in_place(struct reading *reading, const struct unit *unit, struct file *file,
                          struct error *error) {
    file_narrow(file, unit->facts.address, unit->facts.length);
    struct stream *stream = file_piece_stream(file, reading, error);
    bool ok = stream && window_begin_file(reading->window, slice_of_string(unit->path), error) &&
              text_read_named(reading, stream, unit->detail, error);
    stream_close(stream);
    return ok;
}

static struct file *open_unit(const struct reading *reading, const struct unit *unit,
                              struct error *error) {
    if (reading->fetched.data)
        return file_in_memory(unit->path, reading->fetched, error);
    bool small = reading->many_files && unit->facts.file_size < SMALL_FILE;
    struct file *file = file_open(unit->path, unit->facts.file_size,
                                  small ? NULL : &reading->policy->io_hints, error);
    if (file && unit_check_unchanged(unit, file_descriptor(file), error))
        return file;
    file_close(file);
    return NULL;
}

static bool read_file(struct reading *reading, const struct unit *unit, struct error *error) {
    struct file *file = open_unit(reading, unit, error);
    bool ok = file != NULL;
    if (ok && unit->facts.kind == UNIT_WHOLE)
        ok = read_whole(reading, unit, file_stream(file, 0, reading, error), error);
    else if (ok && unit->facts.kind == UNIT_PLAIN)
        ok = read_records(reading, unit, file_piece_stream(file, reading, error), error);
    else if (ok && unit->facts.kind == UNIT_DATASET)
        ok = read_in_place(reading, unit, file, error);
    else if (ok)
        ok = read_compressed(reading, unit, file, error);
    if (file && !reading->fetched.data)
        ok &= check_after_reading(reading, unit, file_descriptor(file), error);
    file_close(file);
    return ok;
}

bool piece_read(struct reading *reading, const struct unit *unit, struct piece piece,
                struct error *error) {
    reading->report = (struct piece_report){0};
    reading->damage.length = reading->findings.length = 0;
    reading->may_cut = unit_can_be_split(unit);
    start_piece(reading, unit, piece);
    const bool in_hdf5 = unit_is_in_hdf5(unit);
    if (unit->facts.kind == UNIT_UNREADABLE)
        return fail_input(error, "%s", unit->detail);
    if (unit->facts.kind == UNIT_PIPE)
        return read_whole(reading, unit, pipe_stream(unit->path, reading, error), error);
    if (in_hdf5 && !records_check_reads(reading, unit->path, false, error))
        return false;
    return in_hdf5 && !unit->facts.address ? read_hdf5(reading, unit, error)
                                           : read_file(reading, unit, error);
}

void reading_release(struct reading *reading) {
    hdf5_file_close(reading->hdf5);
    reading->hdf5 = NULL;
    reference_close(reading->reference);
    reading->reference = NULL;
    file_types_free(&reading->types);
    buffer_free(&reading->damage);
    buffer_free(&reading->findings);
    buffer_free(&reading->block);
    buffer_free(&reading->name);
    buffer_free(&reading->sample);
}

#include "checkpoint/upgrade/inputs.h"

#include "base/text.h"
#include "corpus/codec/decoder.h"
#include "corpus/detect.h"
#include "corpus/hdf5/dataset.h"
#include "corpus/layers.h"
#include "corpus/record/format.h"
#include "corpus/source/file.h"

/* Reads the stream to its end, unless it finds a line that starts with ';'. */
static bool has_comment(struct stream *stream) {
    uint8_t block[1 << 16] = {0}; /* its first byte is the last of the block before */
    struct error ignored = {0};
    for (size_t length;
         stream_read(stream, block + 1, sizeof block - 1, &length, &ignored) && length != 0;
         block[0] = block[length])
        if (memmem(block, length + 1, "\n;", 2))
            return true;
    return false;
}

/* Release 1.1 lost bases of SAM, BAM, CRAM, GenBank and EMBL. Release 1.0 knew only the formats up
 * to INPUT_RAW, and took comments in FASTA for sequence. Neither named all that is not text. */
static bool text_read_rightly(uint64_t version, const struct corpus_policy *policy,
                              struct stream *stream, const struct codec *codec, bool by_name) {
    static const char *const misread[] = {"sam", "bam", "cram", "genbank", "embl", NULL};
    const struct detected_format detected = detect_format(policy, stream);
    struct buffer findings = {0};
    struct file_types unasked = {.load_was_tried = true};
    detect_unsearched(policy, stream, codec, detected.format, by_name, &unasked, &findings);
    const bool unsearched = findings_count(buffer_slice(&findings), FINDING_UNSEARCHED) != 0 ||
                            findings_count(buffer_slice(&findings), FINDING_BINARY) != 0;
    buffer_free(&findings);
    if (version == 2)
        return !unsearched &&
               !text_is_one_of(slice_of_string(record_format_name(detected.format)), misread);
    return !detected.best_effort && detected.format <= INPUT_RAW && !unsearched &&
           !(detected.format == INPUT_FASTA && has_comment(stream)) &&
           stream->fault.status == STATUS_OK;
}

/* Looks through the layers of compression. An archive may hold anything, so it never passes. */
// NOLINTNEXTLINE(misc-no-recursion): bounded by DEEPEST_NESTING
static bool layers_read_rightly(uint64_t version, const struct corpus_policy *policy,
                                struct stream *stream, unsigned depth) {
    static const char *const sound[] = {"gzip", "zstd", "xz", "bzip2", NULL};
    const struct codec *codec = detect_codec(policy, stream);
    if (is_read_undecoded(codec))
        return text_read_rightly(version, policy, stream, codec, depth == 0);
    if (depth == DEEPEST_NESTING || !(text_is_one_of(slice_of_string(codec->name), sound) ||
                                      (version == 2 && codec->kind == CODEC_ENCODING)))
        return false;
    struct error ignored = {0};
    struct stream *inner = decoder_open(codec, codec->decoder, stream, policy, &ignored);
    const bool rightly = inner && layers_read_rightly(version, policy, inner, depth + 1);
    stream_close(inner);
    return rightly;
}

/* Both releases took an HDF5 chunk as large as a row of chunks for text, whatever its shape. */
static bool dataset_read_rightly(const struct corpus_policy *policy, const struct unit *unit) {
    struct error ignored = {0};
    struct dataset dataset;
    struct hdf5_file *file = hdf5_file_open(unit->path, policy, &ignored);
    if (!file)
        return false;
    const bool rightly =
        dataset_open(&dataset, file, unit->detail, &ignored) &&
        (dataset.chunks_are_rows || dataset.chunk == 0 || dataset.chunk != dataset.chunk_row);
    dataset_close(&dataset);
    hdf5_file_close(file);
    return rightly;
}

bool old_release_read_rightly(uint64_t version, const struct corpus_policy *policy,
                              const struct unit *unit) {
    if (unit->facts.kind == UNIT_DATASET)
        return dataset_read_rightly(policy, unit);
    if (unit->facts.kind == UNIT_UNREADABLE || unit->facts.kind == UNIT_PACKED)
        return true;
    struct error ignored = {0};
    struct file *file = file_open(unit->path, unit->facts.file_size, NULL, &ignored);
    struct stream *stream = file ? file_stream(file, 0, NULL, &ignored) : NULL;
    const bool rightly = stream && layers_read_rightly(version, policy, stream, 0);
    stream_close(stream);
    file_close(file);
    return rightly;
}

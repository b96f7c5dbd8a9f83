#include "corpus/probe.h"

#include "base/files.h"
#include "corpus/codec/decoder.h"
#include "corpus/hdf5/survey.h"
#include "corpus/listing.h"

#include <dirent.h>
#include <fcntl.h>
#include <unistd.h>

/* Opening and closing a file takes about as long as scanning this many bytes. */
static const double OPENING_COST = 32 << 10;

/* The time for one stored byte, relative to plain text: the usual ratio of a format, times how
 * much slower than a scan its decoder is. */
static double weight_of(enum content content) {
    static const double weights[] = {
        [CONTENT_PLAIN] = 1,    [CONTENT_GZIP] = 25,      [CONTENT_ZSTD] = 25, [CONTENT_XZ] = 300,
        [CONTENT_BZIP2] = 1000, [CONTENT_LZ4] = 10,       [CONTENT_TAR] = 3,   [CONTENT_ZIP] = 80,
        [CONTENT_HDF5] = 1,     [CONTENT_WIDE_TEXT] = 10,
    };
    return weights[content];
}

static bool read_file_at(void *file, uint64_t offset, uint8_t *out, size_t *length,
                         struct error *error) {
    return file_read_at(file, offset, out, length, error);
}

struct frame_source probe_frame_source(struct file *file, bool is_zstd) {
    return (struct frame_source){is_zstd, file_size(file), read_file_at, file};
}

static void allow_split(const struct corpus_policy *policy, struct slice head, enum unit_kind kind,
                        struct unit *unit) {
    unit->facts.format = sniff_format(policy, unit->path, head);
    if (head.length != 0 && sniff_content(policy, head) == CONTENT_PLAIN &&
        (unit->facts.format != INPUT_FASTA || sniff_fasta_can_be_split(head)))
        unit->facts.kind = kind;
    if (unit_can_be_split(unit))
        sniff_warn_if_undecoded(policy, unit->path, head, kind == UNIT_PLAIN);
}

/* Damage found here is left for the scan to report, after the hits that precede it. */
static bool probe_frames(const struct corpus_policy *policy, struct file *file,
                         struct stream *stream, struct unit *unit, struct error *error) {
    struct slice head = stream_peek(stream, SNIFF_LENGTH);
    enum content content = sniff_content(policy, head);
    struct frame_source frames = probe_frame_source(file, true);
    bool framed = sniff_bgzf_block(head);
    if (content == CONTENT_ZSTD && !frames_are_many(&frames, &framed, error))
        return false;
    if (!framed)
        return true;
    struct stream *decoded = decoder_open(content, stream, policy, error);
    if (!decoded)
        return false;
    ((struct decoder *)decoded)->quiet = true;
    allow_split(policy, stream_peek(decoded, SNIFF_LENGTH),
                content == CONTENT_ZSTD ? UNIT_ZSTD : UNIT_BGZF, unit);
    stream_close(decoded);
    return true;
}

/* HDF5 may follow a user block of any power of two. Text, which has no NUL, is spared the reads. */
static bool find_late_hdf5(struct file *file, struct slice head, enum content *content,
                           struct error *error) {
    if (head.length == 0 || !memchr(head.data, 0, head.length))
        return true;
    for (uint64_t at = 8192; at < file_size(file) && *content == CONTENT_PLAIN; at *= 2) {
        uint8_t signature[8];
        size_t length = sizeof signature;
        if (!file_read_at(file, at, signature, &length, error))
            return false;
        if (sniff_content(&(struct corpus_policy){0}, (struct slice){signature, length}) ==
            CONTENT_HDF5)
            *content = CONTENT_HDF5;
    }
    return true;
}

static bool probe_content(const struct corpus_policy *policy, struct unit *unit,
                          struct catalogue *catalogue, struct error *error) {
    struct file *file = file_open(unit->path, unit->facts.file_size, NULL, error);
    struct stream *stream = file ? file_stream(file, 0, NULL, error) : NULL;
    bool ok = stream != NULL;
    struct slice head = ok ? stream_peek(stream, SNIFF_LENGTH) : (struct slice){0};
    enum content content = sniff_content(policy, head);
    if (ok && content == CONTENT_PLAIN && policy->input != INPUT_RAW)
        ok = find_late_hdf5(file, head, &content, error);
    if (ok && content == CONTENT_PLAIN) {
        allow_split(policy, head, UNIT_PLAIN, unit);
    } else if (ok && (content == CONTENT_GZIP || content == CONTENT_ZSTD)) {
        ok = probe_frames(policy, file, stream, unit, error);
    }
    stream_close(stream);
    file_close(file);
    if (ok && content == CONTENT_HDF5)
        return hdf5_catalogue(policy, unit, catalogue, error);
    unit->facts.cost = (double)unit->facts.file_size * weight_of(content);
    if (ok)
        catalogue_add(catalogue, unit);
    return ok;
}

/* Files in /proc, and on some FUSE mounts, have a size of 0 whatever they hold. */
static bool yields_a_byte(const char *path) {
    uint8_t byte;
    int descriptor = open(path, O_RDONLY | O_NONBLOCK | O_CLOEXEC);
    bool yields = descriptor >= 0 && read_fully_at(descriptor, &byte, 1, 0) == 1;
    if (descriptor >= 0)
        (void)close(descriptor);
    return yields;
}

static bool probe_file(const struct corpus_policy *policy, struct unit *unit, bool many_files,
                       struct catalogue *catalogue, struct error *error) {
    struct stat facts;
    if (stat(unit->path, &facts) != 0)
        return fail_input(error, "%s: cannot open: %s", unit->path, strerror(errno));
    unit->facts.length = unit->facts.file_size = (uint64_t)facts.st_size;
    unit->facts.modified = modification_time(&facts);
    unit->facts.inode = facts.st_ino;
    if (facts.st_size == 0 && yields_a_byte(unit->path))
        unit->facts.kind = UNIT_PIPE;
    else if (!many_files || facts.st_size >= SMALL_FILE)
        return probe_content(policy, unit, catalogue, error);
    /* Only the estimate goes by the name. */
    double weight = sniff_name_says_compressed(unit->path) ? weight_of(CONTENT_GZIP) : 1;
    unit->facts.cost = OPENING_COST + (double)facts.st_size * weight;
    catalogue_add(catalogue, unit);
    return true;
}

static bool fail_folder(const char *path, struct error *error) {
    DIR *folder = opendir(path);
    const char *cause = folder ? "reading it failed" : strerror(errno);
    if (folder)
        (void)closedir(folder);
    return fail_input(error, "%s: cannot list the folder: %s", path, cause);
}

bool probe_listed(const struct corpus_policy *policy, const char *listed, bool many_files,
                  struct catalogue *catalogue, struct error *error) {
    struct unit unit = {.facts = {.kind = UNIT_WHOLE}, .path = listed + 1};
    if (listed[0] == LISTED_PIPE) {
        unit.facts.kind = UNIT_PIPE;
        catalogue_add(catalogue, &unit);
        return true;
    }
    if (listed[0] == LISTED_FILE ? probe_file(policy, &unit, many_files, catalogue, error)
                                 : fail_folder(unit.path, error))
        return true;
    if (!policy->keep_going || !error->damaged_input)
        return false;
    unit.facts.kind = UNIT_UNREADABLE;
    unit.detail = error->text;
    catalogue_add(catalogue, &unit);
    error_clear(error);
    return true;
}

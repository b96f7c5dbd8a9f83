#include "checkpoint/checkpoint.h"

#include "base/files.h"
#include "checkpoint/envelope.h"
#include "checkpoint/manifest.h"
#include "checkpoint/version1.h"
#include "corpus/indirect.h"

#include <xxhash.h>

struct stored_file {
    struct buffer bytes;
    struct slice content;
    uint64_t version; /* ENVELOPE_TORN also for a file that is missing */
};

static bool load(const struct workspace *workspace, const char *name, struct stored_file *file,
                 struct error *error) {
    struct workspace_path path = workspace_file(workspace, name);
    file->bytes.length = 0;
    bool ok = read_whole_file(path.text, &file->bytes) || errno == ENOENT ||
              fail_system(error, path.text, "read the checkpoint");
    file->version = envelope_unwrap(buffer_slice(&file->bytes), &file->content);
    return ok;
}

static bool store(struct workspace_path path, struct slice content, uint64_t version,
                  struct error *error) {
    const struct envelope envelope = envelope_for(content, version);
    return replace_durably(path.text, (struct slice){(const uint8_t *)&envelope, sizeof envelope},
                           content) ||
           fail_system(error, path.text, "write the checkpoint");
}

static uint64_t hash_of(struct slice manifest) {
    return XXH64(manifest.data, manifest.length, 0);
}

static bool refuse(const struct workspace *workspace, struct buffer *change, struct error *error) {
    if (buffer_check(change, error))
        fail_usage(error, "%s: cannot resume: %s; without --resume the job starts afresh",
                   workspace->folder, (const char *)change->data);
    buffer_free(change);
    return false;
}

static bool adopt_version1(const struct workspace *workspace, struct slice stored,
                           struct slice manifest, const struct catalogue *catalogue,
                           struct resumption *resumption, struct error *error) {
    struct buffer units = {0};
    struct buffer change = {0};
    uint64_t hash = hash_of(stored);
    bool same = version1_match(stored, manifest, catalogue, &units, &change);
    BUFFER_PUSH(&resumption->version1, hash);
    buffer_append(&resumption->version1, units.data, units.length);
    bool ok = buffer_check(&units, error) && buffer_check(&resumption->version1, error);
    buffer_free(&units);
    return (same || refuse(workspace, &change, error)) && ok;
}

/* A manifest of version 1 moves aside, and stays for as long as its marks do. */
static bool take_over(struct workspace *workspace, struct stored_file *file, struct slice manifest,
                      const struct catalogue *catalogue, struct resumption *resumption,
                      struct error *error) {
    if (file->version == 1)
        return adopt_version1(workspace, file->content, manifest, catalogue, resumption, error) &&
               store(workspace_file(workspace, VERSION1_MANIFEST_FILE), file->content, 1, error) &&
               store(workspace_file(workspace, MANIFEST_FILE), manifest, CHECKPOINT_VERSION, error);
    if (file->version != CHECKPOINT_VERSION)
        return fail_usage(error, "%s: cannot resume: a newer kmpscan wrote this checkpoint",
                          workspace->folder);
    struct buffer change = {0};
    if (manifest_find_change(file->content, manifest, &change))
        return refuse(workspace, &change, error);
    workspace->job_hash = hash_of(file->content);
    if (!load(workspace, VERSION1_MANIFEST_FILE, file, error) ||
        (file->version == 1 &&
         !adopt_version1(workspace, file->content, manifest, catalogue, resumption, error)) ||
        !load(workspace, UNSPLIT_FILE, file, error))
        return false;
    if (file->version == CHECKPOINT_VERSION)
        buffer_assign(&resumption->unsplit, file->content);
    return true;
}

bool checkpoint_begin(struct workspace *workspace, const struct buffer *manifest,
                      const struct catalogue *catalogue, bool resume, struct resumption *resumption,
                      struct error *error) {
    struct buffer *marks = &resumption->marks;
    if (!buffer_check(manifest, error) || !workspace_list_marks(workspace, marks, error))
        return false;
    workspace->job_hash = hash_of(buffer_slice(manifest));
    struct stored_file file = {0};
    bool ok = marks->length == 0 || !resume || load(workspace, MANIFEST_FILE, &file, error);
    /* A torn manifest vouches for nothing, so its marks are dropped. */
    if (ok && file.version == ENVELOPE_TORN) {
        if (marks->length != 0)
            note(resume ? "%s: the checkpoint is damaged; starting afresh"
                        : "%s: discarding an earlier checkpoint; --resume would have used it",
                 workspace->folder);
        marks->length = 0;
        ok = workspace_empty(workspace, error) &&
             store(workspace_file(workspace, MANIFEST_FILE), buffer_slice(manifest),
                   CHECKPOINT_VERSION, error);
    } else if (ok) {
        ok = take_over(workspace, &file, buffer_slice(manifest), catalogue, resumption, error);
    }
    buffer_free(&file.bytes);
    return ok;
}

void resumption_free(struct resumption *resumption) {
    buffer_free(&resumption->marks);
    buffer_free(&resumption->unsplit);
    buffer_free(&resumption->version1);
}

bool checkpoint_write_mark(const struct workspace *workspace, int rank, const struct buffer *spans,
                           struct error *error) {
    struct buffer content = {0};
    BUFFER_PUSH(&content, workspace->job_hash);
    buffer_append(&content, spans->data, spans->length);
    bool ok = buffer_check(&content, error) &&
              store(workspace_rank_file(workspace, "mark", workspace->run, (uint64_t)rank),
                    buffer_slice(&content), CHECKPOINT_VERSION, error);
    buffer_free(&content);
    return ok;
}

bool checkpoint_write_unsplit(const struct workspace *workspace, const struct buffer *paths,
                              struct error *error) {
    return store(workspace_file(workspace, UNSPLIT_FILE), buffer_slice(paths), CHECKPOINT_VERSION,
                 error);
}

struct mark_reader {
    struct slice units; /* uint64_t */
    const struct catalogue *catalogue;
    const struct corpus_policy *policy;
    uint64_t vouched; /* the last unit that was found to be read alike */
    const struct workspace *workspace;
    struct error *error;
};

static uint64_t renumber_version1(void *context, uint64_t stored) {
    struct mark_reader *reader = context;
    if (stored >= reader->units.length / sizeof stored)
        return NO_UNIT;
    uint64_t unit = slice_little_endian(reader->units, stored * sizeof stored, sizeof stored);
    if (unit != NO_UNIT && unit != reader->vouched &&
        !version1_read_alike(reader->policy, catalogue_unit(reader->catalogue, unit)))
        return NO_UNIT;
    return reader->vouched = unit;
}

/* Releases before 1.2 noted no sources, so their pieces of a dataset that has some are read again.
 */
static bool vouch_for_sources(void *context, const struct unit *unit, struct slice findings) {
    const struct mark_reader *reader = context;
    const char *changed = indirect_find_changed(findings);
    struct buffer change = {0};
    if (changed && manifest_tell_change(slice_of_string(changed), INPUT_CHANGED, &change))
        return refuse(reader->workspace, &change, reader->error);
    return indirect_check_outputs(findings, &reader->catalogue->outputs, unit->path,
                                  reader->error) &&
           (unit->facts.kind != UNIT_DATASET || indirect_same_paths(findings, unit->sources));
}

static bool is_intact(const struct spool *spool, struct stored_extent stored) {
    return extent_is_intact((struct extent){spool, stored.offset, stored.length},
                            (uint32_t)stored.checksum);
}

static bool read_span(const struct workspace *workspace, const struct span *span,
                      const struct sifting *sifting, struct buffer *spans) {
    struct spool rows, index;
    struct error ignored = {0};
    workspace_stored_spools(workspace, span->run, span->rank, &rows, &index);
    bool whole = is_intact(&rows, span->rows) && is_intact(&index, span->index) &&
                 span_sift(span, &index, sifting, spans, &ignored);
    spool_close(&rows);
    spool_close(&index);
    return whole;
}

/* Damage may pass, so a piece that met some is read again, unless the job keeps going. What
 * release 1.0 called damaged may be sound. */
bool checkpoint_read_mark(const struct workspace *workspace, const char *name,
                          const struct resumption *resumption, const struct catalogue *catalogue,
                          const struct corpus_policy *policy, struct buffer *spans,
                          struct error *error) {
    struct mark_reader reader = {
        buffer_slice(&resumption->version1), catalogue, policy, NO_UNIT, workspace, error};
    struct stored_file file = {0};
    struct error ignored = {0};
    uint64_t hash, version1_hash;
    bool whole = load(workspace, name, &file, &ignored);
    slice_take(&file.content, &hash, sizeof hash);
    slice_take(&reader.units, &version1_hash, sizeof version1_hash);
    whole = whole && file.content.length % sizeof(struct span) == 0 &&
            (file.version == 1 ? hash == version1_hash
                               : file.version == CHECKPOINT_VERSION && hash == workspace->job_hash);
    const struct sifting sifting = {catalogue, !policy->keep_going || file.version == 1,
                                    file.version == 1 ? renumber_version1 : NULL, &reader,
                                    vouch_for_sources};
    for (struct slice rest = whole ? file.content : (struct slice){0}; rest.length != 0;) {
        struct span span;
        slice_take(&rest, &span, sizeof span);
        whole &= read_span(workspace, &span, &sifting, spans);
    }
    spans->failed |= file.bytes.failed;
    buffer_free(&file.bytes);
    return whole;
}

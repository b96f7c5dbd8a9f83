#include "checkpoint/checkpoint.h"

#include "checkpoint/file_header.h"
#include "checkpoint/manifest.h"
#include "checkpoint/planned.h"
#include "corpus/indirect.h"

bool checkpoint_load(const struct workspace *workspace, const char *name, struct stored_file *file,
                     struct error *error) {
    struct path_text path = workspace_file(workspace, name);
    file->bytes.length = 0;
    bool ok = read_whole_file(path.text, &file->bytes) || errno == ENOENT ||
              fail_system(error, path.text, "read the checkpoint");
    file->version = file_header_check(buffer_slice(&file->bytes), &file->content);
    return ok;
}

bool checkpoint_store(struct path_text path, struct slice content, struct error *error) {
    const struct file_header header = file_header_for(content, CHECKPOINT_VERSION);
    return replace_durably(path.text, (struct slice){(const uint8_t *)&header, sizeof header},
                           content) ||
           fail_system(error, path.text, "write the checkpoint");
}

bool checkpoint_refuse(const struct workspace *workspace, struct buffer *change,
                       struct error *error) {
    if (buffer_check(change, error))
        fail_usage(error, "%s: cannot resume: %s; without --resume the job starts afresh",
                   workspace->folder, (const char *)change->data);
    buffer_free(change);
    return false;
}

static bool restore_catalogue(const struct checkpoint_job *job, struct slice manifest,
                              struct buffer *changes, struct error *error) {
    struct stored_file late = {0};
    struct buffer refusal = {0};
    bool ok = checkpoint_load(job->workspace, FINGERPRINTS_FILE, &late, error);
    uint64_t job_hash;
    slice_take(&late.content, &job_hash, sizeof job_hash);
    if (late.version != CHECKPOINT_VERSION || job_hash != job->workspace->job_hash)
        late.content.length = 0;
    const struct restoring restoring = {manifest, late.content, job->policy->keep_going, changes,
                                        &refusal};
    if (ok && !planned_restore(&restoring, job->catalogue))
        ok = checkpoint_refuse(job->workspace, &refusal, error);
    buffer_free(&late.bytes);
    return ok;
}

static bool accept_stored_manifest(const struct checkpoint_job *job, struct stored_file *file,
                                   struct buffer *unsplittable, struct buffer *changes,
                                   struct error *error) {
    struct workspace *workspace = job->workspace;
    if (file->version != CHECKPOINT_VERSION)
        return fail_usage(error, "%s: cannot resume: a newer kmpscan wrote this checkpoint",
                          workspace->folder);
    struct buffer change = {0};
    if (manifest_find_changed_option(file->content, buffer_slice(job->manifest), &change))
        return checkpoint_refuse(workspace, &change, error);
    workspace->job_hash = manifest_hash(file->content);
    if (!restore_catalogue(job, file->content, changes, error) ||
        !checkpoint_load(workspace, UNSPLIT_FILE, file, error))
        return false;
    if (file->version != VERSION_DAMAGED)
        buffer_assign(unsplittable, file->content);
    return true;
}

bool checkpoint_begin(const struct checkpoint_job *job, bool resume, struct buffer *span_lists,
                      struct buffer *unsplittable, struct buffer *changes, struct error *error) {
    struct workspace *workspace = job->workspace;
    if (!workspace_find_span_lists(workspace, span_lists, error))
        return false;
    workspace->job_hash = manifest_hash(buffer_slice(job->manifest));
    struct stored_file file = {0};
    bool ok = span_lists->length == 0 || !resume ||
              checkpoint_load(workspace, MANIFEST_FILE, &file, error);
    /* Only an intact manifest shows which job the span lists belong to. */
    if (ok && file.version == VERSION_DAMAGED) {
        if (span_lists->length != 0)
            note(resume ? "%s: the checkpoint is damaged; starting afresh"
                        : "%s: discarding an earlier checkpoint; --resume would have used it",
                 workspace->folder);
        span_lists->length = 0;
        ok = workspace_empty(workspace, error) &&
             checkpoint_store(workspace_file(workspace, MANIFEST_FILE), buffer_slice(job->manifest),
                              error);
    } else if (ok) {
        ok = accept_stored_manifest(job, &file, unsplittable, changes, error);
    }
    buffer_free(&file.bytes);
    return ok;
}

bool checkpoint_write_span_list(const struct workspace *workspace, int rank,
                                const struct buffer *spans, struct error *error) {
    struct buffer content = {0};
    BUFFER_PUSH(&content, workspace->job_hash);
    buffer_append(&content, spans->data, spans->length);
    bool ok =
        buffer_check(&content, error) &&
        checkpoint_store(workspace_rank_file(workspace, "mark", workspace->run, (uint64_t)rank),
                         buffer_slice(&content), error);
    buffer_free(&content);
    return ok;
}

bool checkpoint_open_span_list(struct stored_file *list, uint64_t job_hash) {
    uint64_t hash;
    slice_take(&list->content, &hash, sizeof hash);
    return hash == job_hash && list->content.length % sizeof(struct span) == 0;
}

static bool is_intact(const struct spool *spool, struct stored_extent part) {
    return extent_is_intact((struct extent){spool, part.offset, part.length},
                            (uint32_t)part.checksum);
}

bool checkpoint_open_span(const struct workspace *workspace, const struct span *span,
                          struct spool *rows, struct spool *index) {
    workspace_stored_spools(workspace, span->run, span->rank, rows, index);
    return is_intact(rows, span->rows) && is_intact(index, span->index);
}

struct list_reader {
    const struct checkpoint_job *job;
    struct error *error;
};

/* A read error may be gone on a second try, so a piece that met one is read again, except under
 * --keep-going. So is a piece of an HDF5 dataset whose source files differ from those it noted. */
static bool is_still_usable(void *context, const struct unit *unit, const struct segment *segment) {
    const struct list_reader *reader = context;
    const struct checkpoint_job *job = reader->job;
    if (segment->facts.flags & SEGMENT_BROKEN_OFF && !job->policy->keep_going)
        return false;
    const char *changed = indirect_find_changed(segment->findings);
    struct buffer change = {0};
    if (changed && manifest_tell_change(slice_of_string(changed), INPUT_CHANGED, &change))
        return checkpoint_refuse(job->workspace, &change, reader->error);
    return indirect_check_outputs(segment->findings, &job->catalogue->outputs, unit->path,
                                  reader->error) &&
           (unit->facts.kind != UNIT_DATASET ||
            indirect_same_paths(segment->findings, unit->sources));
}

bool checkpoint_read_span_list(const struct checkpoint_job *job, const char *name,
                               struct buffer *spans, struct error *error) {
    const struct segment_filter filter = {job->catalogue, is_still_usable,
                                          &(struct list_reader){job, error}};
    struct stored_file list = {0};
    struct error ignored = {0};
    bool intact = checkpoint_load(job->workspace, name, &list, &ignored) &&
                  list.version == CHECKPOINT_VERSION &&
                  checkpoint_open_span_list(&list, job->workspace->job_hash);
    for (struct slice rest = intact ? list.content : (struct slice){0}; rest.length != 0;) {
        struct span span;
        struct spool rows, index;
        error_clear(&ignored);
        slice_take(&rest, &span, sizeof span);
        intact &= checkpoint_open_span(job->workspace, &span, &rows, &index) &&
                  span_filter(&span, &index, &filter, spans, &ignored);
        spool_close(&rows);
        spool_close(&index);
    }
    spans->failed |= list.bytes.failed;
    buffer_free(&list.bytes);
    return intact;
}

void checkpoint_note_damage(const struct workspace *workspace, const char *list) {
    note("%s: the checkpoint is damaged; its part is scanned again",
         workspace_file(workspace, list).text);
}

#include "checkpoint/checkpoint.h"

#include "base/files.h"
#include "checkpoint/envelope.h"
#include "checkpoint/manifest.h"
#include "corpus/indirect.h"

bool checkpoint_load(const struct workspace *workspace, const char *name, struct stored_file *file,
                     struct error *error) {
    struct workspace_path path = workspace_file(workspace, name);
    file->bytes.length = 0;
    bool ok = read_whole_file(path.text, &file->bytes) || errno == ENOENT ||
              fail_system(error, path.text, "read the checkpoint");
    file->version = envelope_unwrap(buffer_slice(&file->bytes), &file->content);
    return ok;
}

static bool store(struct workspace_path path, struct slice content, struct error *error) {
    const struct envelope envelope = envelope_for(content, CHECKPOINT_VERSION);
    return replace_durably(path.text, (struct slice){(const uint8_t *)&envelope, sizeof envelope},
                           content) ||
           fail_system(error, path.text, "write the checkpoint");
}

bool checkpoint_store(const struct workspace *workspace, const char *name, struct slice content,
                      struct error *error) {
    return store(workspace_file(workspace, name), content, error);
}

bool checkpoint_refuse(const struct workspace *workspace, struct buffer *change,
                       struct error *error) {
    if (buffer_check(change, error))
        fail_usage(error, "%s: cannot resume: %s; without --resume the job starts afresh",
                   workspace->folder, (const char *)change->data);
    buffer_free(change);
    return false;
}

static bool take_over(const struct checkpoint_job *job, struct stored_file *file,
                      struct buffer *unsplittable, struct error *error) {
    struct workspace *workspace = job->workspace;
    if (file->version != CHECKPOINT_VERSION)
        return fail_usage(error, "%s: cannot resume: a newer kmpscan wrote this checkpoint",
                          workspace->folder);
    struct buffer change = {0};
    if (manifest_find_change(file->content, buffer_slice(job->manifest), &change))
        return checkpoint_refuse(workspace, &change, error);
    workspace->job_hash = manifest_hash(file->content);
    if (!checkpoint_load(workspace, UNSPLIT_FILE, file, error))
        return false;
    if (file->version != ENVELOPE_TORN)
        buffer_assign(unsplittable, file->content);
    return true;
}

bool checkpoint_begin(const struct checkpoint_job *job, bool resume, struct buffer *marks,
                      struct buffer *unsplittable, struct error *error) {
    struct workspace *workspace = job->workspace;
    if (!workspace_list_marks(workspace, marks, error))
        return false;
    workspace->job_hash = manifest_hash(buffer_slice(job->manifest));
    struct stored_file file = {0};
    bool ok =
        marks->length == 0 || !resume || checkpoint_load(workspace, MANIFEST_FILE, &file, error);
    /* Without a whole manifest nothing shows which job the marks are of, so they are dropped. */
    if (ok && file.version == ENVELOPE_TORN) {
        if (marks->length != 0)
            note(resume ? "%s: the checkpoint is damaged; starting afresh"
                        : "%s: discarding an earlier checkpoint; --resume would have used it",
                 workspace->folder);
        marks->length = 0;
        ok = workspace_empty(workspace, error) &&
             checkpoint_store(workspace, MANIFEST_FILE, buffer_slice(job->manifest), error);
    } else if (ok) {
        ok = take_over(job, &file, unsplittable, error);
    }
    buffer_free(&file.bytes);
    return ok;
}

bool checkpoint_write_mark(const struct workspace *workspace, int rank, const struct buffer *spans,
                           struct error *error) {
    struct buffer content = {0};
    BUFFER_PUSH(&content, workspace->job_hash);
    buffer_append(&content, spans->data, spans->length);
    bool ok = buffer_check(&content, error) &&
              store(workspace_rank_file(workspace, "mark", workspace->run, (uint64_t)rank),
                    buffer_slice(&content), error);
    buffer_free(&content);
    return ok;
}

bool checkpoint_open_mark(struct stored_file *mark, uint64_t job_hash) {
    uint64_t hash;
    slice_take(&mark->content, &hash, sizeof hash);
    return hash == job_hash && mark->content.length % sizeof(struct span) == 0;
}

static bool is_intact(const struct spool *spool, struct stored_extent stored) {
    return extent_is_intact((struct extent){spool, stored.offset, stored.length},
                            (uint32_t)stored.checksum);
}

bool checkpoint_open_span(const struct workspace *workspace, const struct span *span,
                          struct spool *rows, struct spool *index) {
    workspace_stored_spools(workspace, span->run, span->rank, rows, index);
    return is_intact(rows, span->rows) && is_intact(index, span->index);
}

struct mark_reader {
    const struct checkpoint_job *job;
    struct error *error;
};

/* Damage may be gone on a second try, so a piece that met some is read again, unless the job keeps
 * going. So is a piece of a dataset that has other sources than the piece noted. */
static bool still_counts(void *context, const struct unit *unit, const struct segment *segment) {
    const struct mark_reader *reader = context;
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

bool checkpoint_read_mark(const struct checkpoint_job *job, const char *name, struct buffer *spans,
                          struct error *error) {
    const struct segment_filter filter = {job->catalogue, still_counts,
                                          &(struct mark_reader){job, error}};
    struct stored_file mark = {0};
    struct error ignored = {0};
    bool whole = checkpoint_load(job->workspace, name, &mark, &ignored) &&
                 mark.version == CHECKPOINT_VERSION &&
                 checkpoint_open_mark(&mark, job->workspace->job_hash);
    for (struct slice rest = whole ? mark.content : (struct slice){0}; rest.length != 0;) {
        struct span span;
        struct spool rows, index;
        error_clear(&ignored);
        slice_take(&rest, &span, sizeof span);
        whole &= checkpoint_open_span(job->workspace, &span, &rows, &index) &&
                 span_filter(&span, &index, &filter, spans, &ignored);
        spool_close(&rows);
        spool_close(&index);
    }
    spans->failed |= mark.bytes.failed;
    buffer_free(&mark.bytes);
    return whole;
}

void checkpoint_note_damage(const struct workspace *workspace, const char *mark) {
    note("%s: the checkpoint is damaged; its part is scanned again",
         workspace_file(workspace, mark).text);
}

#include "checkpoint/checkpoint.h"

#include "base/files.h"
#include "checkpoint/manifest.h"
#include "checkpoint/mark.h"

#include <xxhash.h>

/* A torn manifest vouches for nothing, so its marks are dropped. */
static bool check_manifest(const struct workspace *workspace, struct slice manifest,
                           struct buffer *marks, struct error *error) {
    struct workspace_path path = workspace_file(workspace, "job");
    struct buffer file = {0};
    struct buffer change = {0};
    struct slice stored;
    bool ok = read_whole_file(path.text, &file) || errno == ENOENT ||
              fail_system(error, path.text, "read the checkpoint");
    enum envelope envelope = checkpoint_unwrap(buffer_slice(&file), &stored);
    if (ok && envelope == ENVELOPE_TORN) {
        note("%s: the checkpoint is damaged; starting afresh", workspace->folder);
        marks->length = 0;
    } else if (ok && envelope == ENVELOPE_OTHER_VERSION) {
        ok = fail_usage(error, "%s: cannot resume: a newer kmpscan wrote this checkpoint",
                        workspace->folder);
    } else if (ok && manifest_find_change(stored, manifest, &change)) {
        ok = buffer_check(&change, error) &&
             fail_usage(error, "%s: cannot resume: %s; without --resume the job starts afresh",
                        workspace->folder, (const char *)change.data);
    }
    buffer_free(&file);
    buffer_free(&change);
    return ok;
}

static bool store(const char *path, struct buffer *file, struct error *error) {
    bool ok = buffer_check(file, error) && (replace_durably(path, buffer_slice(file)) ||
                                            fail_system(error, path, "write the checkpoint"));
    buffer_free(file);
    return ok;
}

bool checkpoint_begin(struct workspace *workspace, const struct buffer *manifest, bool resume,
                      struct buffer *marks, struct error *error) {
    if (!buffer_check(manifest, error) || !workspace_list_marks(workspace, marks, error))
        return false;
    workspace->job_hash = XXH64(manifest->data, manifest->length, 0);
    if (marks->length != 0 && !resume) {
        note("%s: discarding an earlier checkpoint; --resume would have used it",
             workspace->folder);
        marks->length = 0;
    }
    if (marks->length != 0 && !check_manifest(workspace, buffer_slice(manifest), marks, error))
        return false;
    if (marks->length != 0)
        return true;
    struct buffer file = {0};
    if (!workspace_empty(workspace, error))
        return false;
    checkpoint_wrap(buffer_slice(manifest), &file);
    return store(workspace_file(workspace, "job").text, &file, error);
}

static bool spool_is_intact(const struct workspace *workspace, const char *kind,
                            const struct span *span, struct stored_extent stored) {
    struct spool spool;
    spool_init_stored(&spool, workspace_rank_file(workspace, kind, span->run, span->rank).text);
    bool intact = extent_is_intact((struct extent){&spool, stored.offset, stored.length},
                                   (uint32_t)stored.checksum);
    spool_close(&spool);
    return intact;
}

/* Returns whether all of the mark could be trusted. */
static bool load_mark(const struct workspace *workspace, const struct catalogue *catalogue,
                      const char *name, struct buffer *spans) {
    struct buffer file = {0};
    struct buffer claimed = {0};
    bool whole =
        read_whole_file(workspace_file(workspace, name).text, &file) &&
        checkpoint_decode_mark(buffer_slice(&file), workspace->job_hash, catalogue, &claimed);
    for (size_t i = 0; i < BUFFER_COUNT(&claimed, struct span); i++) {
        const struct span *span = &BUFFER_ITEMS(&claimed, struct span)[i];
        if (spool_is_intact(workspace, "rows", span, span->rows) &&
            spool_is_intact(workspace, "index", span, span->index))
            BUFFER_PUSH(spans, *span);
        else
            whole = false;
    }
    spans->failed |= file.failed || claimed.failed;
    buffer_free(&file);
    buffer_free(&claimed);
    return whole;
}

bool checkpoint_load(const struct world *world, const struct workspace *workspace,
                     const struct catalogue *catalogue, struct buffer *marks, struct buffer *spans,
                     struct error *error) {
    if (!world_share(world, marks, error))
        return false;
    if (marks->length == 0)
        return true;
    int turn = 0;
    FOR_EACH_STRING(name, marks) {
        if (turn == world->rank && !load_mark(workspace, catalogue, name, spans))
            note("%s: the checkpoint is damaged; its part is scanned again",
                 workspace_file(workspace, name).text);
        turn = (turn + 1) % world->size;
    }
    if (!world_concatenate(world, spans, error))
        return false;
    plan_order_spans(spans);
    return true;
}

bool checkpoint_write_mark(const struct workspace *workspace, int rank, const struct buffer *spans,
                           struct error *error) {
    struct buffer file = {0};
    checkpoint_encode_mark(workspace->job_hash, spans, &file);
    return store(workspace_rank_file(workspace, "mark", workspace->run, (uint64_t)rank).text, &file,
                 error);
}

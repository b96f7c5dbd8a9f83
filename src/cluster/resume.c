#include "cluster/resume.h"

#include "base/clock.h"
#include "checkpoint/upgrade/upgrade.h"
#include "cluster/launch.h"
#include "corpus/findings.h"
#include "corpus/fingerprint.h"

static bool is_split_file(const struct unit *unit) {
    return unit->facts.kind == UNIT_PLAIN || unit->facts.kind == UNIT_FRAMED;
}

static void stop_splitting_files(const struct catalogue *catalogue, const struct buffer *paths) {
    FOR_EACH_STRING(path, paths) {
        for (size_t i = 0; i < catalogue_count(catalogue); i++) {
            struct unit *unit = catalogue_unit(catalogue, i);
            if (is_split_file(unit) && strcmp(unit->path, path) == 0)
                unit->facts.kind = UNIT_WHOLE;
        }
    }
}

static bool load_spans(const struct world *world, const struct checkpoint_job *job,
                       const struct buffer *span_lists, struct buffer *spans, struct error *error) {
    int turn = 0;
    FOR_EACH_STRING(name, span_lists) {
        if (turn == world->rank && !checkpoint_read_span_list(job, name, spans, error))
            checkpoint_note_damage(job->workspace, name);
        turn = (turn + 1) % world->size;
    }
    if (!world_concatenate(world, spans, error))
        return false;
    spans_order(spans);
    return true;
}

static void warn_of_changes(struct slice changes) {
    enum { MOST_NAMED = 10 };
    uint64_t count = 0;
    for (struct finding change; findings_next(&changes, &change);) {
        if (++count > MOST_NAMED)
            continue;
        if (change.kind == FINDING_CHANGED)
            note("%s: warning: %s since the job was planned; its new bytes are not searched",
                 change.path, change.reason);
        else
            note("%s: warning: %s", change.path, change.reason);
    }
    if (count > MOST_NAMED)
        note("warning: and %llu more such files; --summary lists the new and the grown",
             (unsigned long long)count - MOST_NAMED);
}

/* Gives all ranks the catalogue that rank 0 has restored. */
static bool share_catalogue(const struct world *world, struct catalogue *catalogue,
                            struct error *error) {
    if (!world_broadcast_buffer(world, &catalogue->serialized, error) ||
        !world_broadcast_buffer(world, &catalogue->findings, error))
        return false;
    (void)!catalogue_index(catalogue, error);
    return world_agree(world, error);
}

/* Discovery has left it until now to fail on a file that is part of the job and cannot be read. */
static bool all_are_readable(const struct world *world, const struct catalogue *catalogue,
                             struct error *error) {
    for (size_t i = 0; i < catalogue_count(catalogue) && error->status == STATUS_OK; i++)
        if (catalogue_unit(catalogue, i)->facts.kind == UNIT_UNREADABLE)
            fail_input(error, "%s", catalogue_unit(catalogue, i)->detail);
    return world_agree(world, error);
}

bool resume_begin(const struct world *world, const struct checkpoint_job *job, bool resume,
                  struct earlier_work *earlier, struct error *error) {
    struct workspace *workspace = job->workspace;
    struct buffer span_lists = {0};
    /* A pipe cannot be read again, so a job with one cannot resume. */
    workspace->checkpoints &= !job->catalogue->has_pipe;
    if (world->rank == 0 && workspace->checkpoints && buffer_check(job->manifest, error) &&
        (!resume || checkpoint_upgrade(job, error)))
        (void)!checkpoint_begin(job, resume, &span_lists, &earlier->unsplittable, &earlier->changes,
                                error);
    world_broadcast(world, workspace, sizeof *workspace);
    if (workspace->owned)
        launch_check_visible(workspace->folder, error);
    else
        workspace_use_temporary_folder(workspace);
    if (world->rank == 0 && resume && span_lists.length == 0 && error->status == STATUS_OK)
        note("found no checkpoint%s%s; starting afresh",
             workspace->checkpoints ? " in " : ", as this job keeps none",
             workspace->checkpoints ? workspace->folder : "");
    buffer_check(&earlier->changes, error);
    bool ok = world_broadcast_buffer(world, &span_lists, error);
    if (ok && span_lists.length != 0 &&
        (ok = world_broadcast_buffer(world, &earlier->unsplittable, error) &&
              share_catalogue(world, job->catalogue, error))) {
        warn_of_changes(buffer_slice(&earlier->changes));
        stop_splitting_files(job->catalogue, &earlier->unsplittable);
        ok = load_spans(world, job, &span_lists, &earlier->spans, error);
    }
    buffer_free(&span_lists);
    return ok &&
           (!resume || job->policy->keep_going || all_are_readable(world, job->catalogue, error));
}

/* Each rank goes backwards through its share, as the files at a range's end are still unread. */
bool resume_save_fingerprints(const struct world *world, const struct workspace *workspace,
                              const struct catalogue *catalogue, struct error *error) {
    enum { MOST_SECONDS = 8 }; /* A stopped rank has 25 seconds to leave; see launch.c. */
    const double deadline = clock_seconds() + MOST_SECONDS;
    const size_t count = catalogue_count(catalogue);
    for (size_t i = count; i-- != 0;)
        if (world_owns_item(world, i, count) && clock_seconds() < deadline)
            fingerprint_late(catalogue_unit(catalogue, i));
    struct buffer content = {0};
    if (world->rank == 0)
        BUFFER_PUSH(&content, workspace->job_hash);
    for (size_t i = 0; i < count; i++)
        if (world_owns_item(world, i, count))
            BUFFER_PUSH(&content, catalogue_unit(catalogue, i)->facts.fingerprint);
    if (world_concatenate(world, &content, error) && world->rank == 0)
        (void)!checkpoint_store(workspace_file(workspace, FINGERPRINTS_FILE),
                                buffer_slice(&content), error);
    buffer_free(&content);
    return world_agree(world, error);
}

void resume_stop_splitting(struct earlier_work *earlier, const struct catalogue *catalogue,
                           const struct buffer *units, struct journal *journal,
                           struct error *error) {
    for (size_t i = 0; i < BUFFER_COUNT(units, uint64_t); i++) {
        struct unit *unit = catalogue_unit(catalogue, BUFFER_ITEMS(units, uint64_t)[i]);
        if (!is_split_file(unit))
            continue;
        unit->facts.kind = UNIT_WHOLE;
        buffer_append_string(&earlier->unsplittable, unit->path);
        buffer_append_string(&earlier->rescanned, unit->path);
    }
    stop_splitting_files(catalogue, &earlier->unsplittable);
    if (buffer_check(&earlier->unsplittable, error) && buffer_check(&earlier->rescanned, error) &&
        journal->rank == 0 && journal->workspace->checkpoints)
        (void)!checkpoint_store(workspace_file(journal->workspace, UNSPLIT_FILE),
                                buffer_slice(&earlier->unsplittable), error);
    (void)!journal_checkpoint(journal, error);
}

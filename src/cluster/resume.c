#include "cluster/resume.h"

#include "checkpoint/checkpoint.h"

#include <string.h>

static bool is_split_file(const struct unit *unit) {
    return unit->facts.kind == UNIT_PLAIN || unit->facts.kind == UNIT_FRAMED;
}

static void mark_unsplittable(struct run *run) {
    FOR_EACH_STRING(path, &run->unsplittable) {
        for (size_t i = 0; i < catalogue_count(&run->catalogue); i++) {
            struct unit *unit = catalogue_unit(&run->catalogue, i);
            if (is_split_file(unit) && strcmp(unit->path, path) == 0)
                unit->facts.kind = UNIT_WHOLE;
        }
    }
}

static bool load_spans(struct run *run, const struct resumption *resumption, struct error *error) {
    const struct world *world = run->world;
    int turn = 0;
    FOR_EACH_STRING(name, &resumption->marks) {
        if (turn == world->rank &&
            !checkpoint_read_mark(&run->workspace, name, resumption, &run->catalogue,
                                  &run->job->corpus, &run->done, error))
            note("%s: the checkpoint is damaged; its part is scanned again",
                 workspace_file(&run->workspace, name).text);
        turn = (turn + 1) % world->size;
    }
    if (!world_concatenate(world, &run->done, error))
        return false;
    spans_order(&run->done);
    return true;
}

bool resume_begin(struct run *run, const struct buffer *manifest, struct error *error) {
    const struct world *world = run->world;
    struct workspace *workspace = &run->workspace;
    struct resumption resumption = {0};
    /* What a pipe gave cannot be had again, nor checked against a second reading. */
    workspace->checkpoints &= !run->catalogue.has_pipe;
    if (world->rank == 0 && workspace->checkpoints)
        (void)!checkpoint_begin(workspace, manifest, &run->catalogue, run->job->resume, &resumption,
                                error);
    world_broadcast(world, workspace, sizeof *workspace);
    if (workspace->owned)
        run_check_visible(run, workspace->folder, error);
    else
        workspace_use_temporary_folder(workspace);
    if (world->rank == 0 && run->job->resume && resumption.marks.length == 0 &&
        error->status == STATUS_OK)
        note("found no checkpoint%s%s; starting afresh",
             workspace->checkpoints ? " in " : ", as this job keeps none",
             workspace->checkpoints ? workspace->folder : "");
    bool ok = world_share(world, &resumption.marks, error);
    if (ok && resumption.marks.length != 0) {
        ok = world_share(world, &resumption.unsplit, error) &&
             world_share(world, &resumption.version1, error);
        run->after_version1 = resumption.version1.length != 0;
        run->unsplittable = resumption.unsplit;
        resumption.unsplit = (struct buffer){0};
        if (ok)
            mark_unsplittable(run);
        ok = ok && load_spans(run, &resumption, error);
    }
    resumption_free(&resumption);
    return ok;
}

bool resume_stop_splitting(struct run *run, const struct buffer *units, struct error *error) {
    for (size_t i = 0; i < BUFFER_COUNT(units, uint64_t); i++) {
        struct unit *unit = catalogue_unit(&run->catalogue, BUFFER_ITEMS(units, uint64_t)[i]);
        if (!is_split_file(unit))
            continue;
        unit->facts.kind = UNIT_WHOLE;
        buffer_append_string(&run->unsplittable, unit->path);
        buffer_append_string(&run->rescanned, unit->path);
    }
    mark_unsplittable(run);
    if (buffer_check(&run->unsplittable, error) && run->world->rank == 0 &&
        run->workspace.checkpoints)
        (void)!checkpoint_write_unsplit(&run->workspace, &run->unsplittable, error);
    (void)!journal_checkpoint(&run->journal, error);
    return world_agree(run->world, error);
}

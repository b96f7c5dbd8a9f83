/* The commands `scan`, `extract` and `pack`. All three prepare the outputs, read the corpora, and
 * write and publish a result; `pack` does so without patterns. */
#include "base/clock.h"
#include "base/files.h"
#include "checkpoint/manifest.h"
#include "checkpoint/planned.h"
#include "cli/advice.h"
#include "cli/chosen.h"
#include "cli/commands.h"
#include "cli/job_fields.h"
#include "cli/job_outputs.h"
#include "cli/summary.h"
#include "cluster/progress.h"
#include "output/extract/extract.h"
#include "output/gather.h"
#include "pattern/unused.h"

#include <inttypes.h>
#include <stdio.h>

/* Rank 0 creates the temporary file of a result, and the ranks that will write it check that they
 * can see it. */
static bool begin_output(const struct found *found, struct destination *result,
                         struct error *error) {
    const struct world *world = found->world;
    const struct job *job = found->job;
    if (world->rank == 0 && (!result->is_stream || gather_format(found)->hdf5_format))
        (void)!destination_create_partial(result, found->workspace->run, found->workspace->folder,
                                          &job->corpus.io_hints, error);
    if (!world_agree(world, error))
        return false;
    world_broadcast(world, result, sizeof *result);
    /* All ranks are asked, since the node that exports a folder by NFS sees it as local. */
    uint64_t on_nfs = !result->is_stream && is_on_nfs(result->partial);
    world_reduce(world, MPI_MAX, &on_nfs, 1);
    result->on_nfs = on_nfs;
    if (!result->is_stream && !result->on_nfs && !job->single_writer)
        launch_check_visible(result->partial, error);
    return world_agree(world, error);
}

/* The manifest describes the job to its checkpoints. It is made before run_compile frees the
 * patterns. */
static bool prepare_search(const struct command_context *context, struct run *run,
                           struct pattern_set *patterns, struct job_outputs *outputs) {
    struct buffer manifest = {0};
    if (context->world->rank == 0 && run->workspace.checkpoints) {
        manifest_add_patterns(&manifest, &context->request->patterns);
        job_describe_options(run->job, &manifest);
        chosen_describe_plan(run, &manifest);
        planned_add(&manifest, &run->catalogue);
    }
    const struct job *job = run->job;
    const struct found found = run_found(run);
    const struct checkpoint_job checkpoint = {&run->workspace, &manifest, &run->catalogue,
                                              &job->corpus, &run->setup};
    bool ok = run_compile(run, patterns, context->error);
    if (ok && job->extraction.wanted)
        (void)!text_keeper_attach(&run->setup, &job->extraction, context->error);
    ok = ok && world_agree(run->world, context->error) &&
         resume_begin(run->world, &checkpoint, job->resume, &run->earlier, context->error);
    buffer_free(&manifest);
    for (size_t i = 0; ok && i < outputs->result_count; i++)
        ok = begin_output(&found, &outputs->results[i], context->error);
    return ok;
}

static void print_closing_line(const struct run *run, const struct metrics *total, const char *item,
                               uint64_t unused, const struct job_outputs *outputs) {
    const int size = run->world->size;
    const uint64_t unsearched = run_count_findings(run, FINDING_UNSEARCHED);
    const uint64_t binary = run_count_findings(run, FINDING_BINARY);
    char binary_part[96] = "", unsearched_part[64] = "", unused_part[64] = "", cut_part[96] = "";
    if (binary != 0)
        (void)snprintf(binary_part, sizeof binary_part,
                       "; %" PRIu64 " binary, searched as bytes (see --summary)", binary);
    if (unsearched != 0)
        (void)snprintf(unsearched_part, sizeof unsearched_part, "; %" PRIu64 " unsearched",
                       unsearched);
    if (unused != 0)
        (void)snprintf(unused_part, sizeof unused_part, "; %" PRIu64 " unused in pattern files",
                       unused);
    if (total->cut_texts != 0)
        (void)snprintf(cut_part, sizeof cut_part,
                       "; %" PRIu64 " with text cut to %d bytes, which extract writes whole",
                       total->cut_texts, LINE_TEXT_LIMIT);
    if (run->job->result.select.best && !run->job->extraction.wanted)
        note("%" PRIu64 " reads: %" PRIu64 " assigned, %" PRIu64 " ambiguous",
             total->reads[READS_ALL], total->reads[READS_ASSIGNED], total->reads[READS_AMBIGUOUS]);
    note("%" PRIu64 " %s%s in %s, %s on %d rank%s, written to %s%s%s%s%s%s%s%s%s", total->hits,
         item, total->hits == 1 ? "" : "s", describe_bytes((double)total->bytes).text,
         describe_seconds(total->seconds.total).text, size, size == 1 ? "" : "s",
         outputs->results[0].name, outputs->result_count > 1 ? " and " : "",
         outputs->results[1].name, cut_part, chosen_describe_left_out(run, "; left out: ").text,
         binary_part, unsearched_part, unused_part,
         run->stitch.damage.length ? "; some inputs were not read to their end" : "");
}

static void report_outcome(struct run *run, const struct buffer *ranks,
                           const struct request *request, const struct job_outputs *outputs,
                           bool must_sync) {
    const struct metrics total = metrics_total(ranks);
    for (const struct destination *result = outputs->results;
         result < outputs->results + outputs->result_count; result++)
        if (must_sync && !result->is_stream && !sync_folder_of(result->path))
            note("%s: warning: cannot sync its folder: %s", result->name, strerror(errno));
    const struct found found = run_found(run);
    const char *item = run->setup.matcher ? "hit" : "record";
    advice_after_scan(run);
    advice_on_length(&request->longest, &total);
    if (run->job->extraction.wanted) {
        extract_advise(&found, &total);
        item = extract_item_name(&found, &total);
    }
    if (!run->job->quiet || run_count_findings(run, FINDING_UNSEARCHED) != 0 ||
        run_count_findings(run, FINDING_BINARY) != 0)
        print_closing_line(run, &total, item, unused_total(buffer_slice(&request->unused)),
                           outputs);
}

/* A job that ran long enough to have checkpoints gives them up only once the result's name is
 * on the disk too. */
static bool write_and_publish(const struct command_context *context, struct run *run,
                              struct job_outputs *outputs) {
    const struct world *world = context->world;
    struct error *error = context->error;
    double started = clock_seconds();
    uint64_t had_checkpoint = run->journal.saved || run->earlier.spans.length != 0;
    world_reduce(world, MPI_MAX, &had_checkpoint, 1);
    const struct found found = run_found(run);
    if (!(run->job->extraction.wanted ? extract_gather : gather)(&found, outputs->results, error))
        return false;
    run->metrics.seconds.write = clock_seconds() - started;
    run->metrics.seconds.total = clock_seconds() - context->started;

    struct buffer ranks = {0}, summary = {0};
    if (world_collect(world, (struct slice){(uint8_t *)&run->metrics, sizeof run->metrics}, &ranks,
                      error) &&
        world->rank == 0) {
        if (outputs->has_summary)
            summary_render(summary_of_scan(run, &context->request->unused, &ranks), &summary);
        if (job_outputs_publish(outputs, &summary, error))
            report_outcome(run, &ranks, context->request, outputs, had_checkpoint);
    }
    buffer_free(&ranks);
    buffer_free(&summary);
    return world_agree(world, error);
}

static void save_after_signal(const struct command_context *context, struct run *run) {
    struct error *error = context->error;
    error_clear(error);
    (void)!journal_checkpoint(&run->journal, error);
    if (!world_agree(context->world, error) ||
        (run->workspace.job_hash != 0 && run->catalogue.many_files &&
         !resume_save_fingerprints(run->world, &run->workspace, &run->catalogue, error)))
        return;
    if (run->workspace.checkpoints)
        fail_with(error, STATUS_STOPPED,
                  "stopped by a signal; the same command with --resume continues");
    else
        fail_with(error, STATUS_STOPPED,
                  "stopped by a signal; no checkpoint is kept of a job that reads a pipe, or "
                  "writes to a stream without --work-dir");
}

enum status scan_command(const struct command_context *context) {
    const bool searching = context->command != COMMAND_PACK;
    const struct job *job = &context->request->job;
    struct pattern_set *patterns = searching ? &context->request->patterns : NULL;
    struct error *error = context->error;
    struct run run = {.world = context->world, .job = job};
    struct job_outputs outputs = {0};
    if (searching)
        run.on_planned = advice_before_scan;
    bool ok = job_outputs_prepare(&outputs, &run, context->request, error) &&
              prepare_search(context, &run, patterns, &outputs);
    run.metrics.seconds.setup = clock_seconds() - context->started;
    ok = ok && run_search(&run, job->strategy, error) && chosen_check_any(&run, error) &&
         write_and_publish(context, &run, &outputs);
    if (error->status == STATUS_STOPPED)
        save_after_signal(context, &run);
    enum status status = ok ? run_status(&run) : error->status;
    text_keeper_detach(&run.setup);
    job_outputs_release(&outputs, &run, ok);
    return status;
}

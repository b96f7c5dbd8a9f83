/* The command `compare`: it searches several times with each strategy for joining the ranks'
 * ranges, times each such trial, and checks that all find the same hits. */
#include "base/clock.h"
#include "cli/advice.h"
#include "cli/chosen.h"
#include "cli/commands.h"
#include "cli/comparison.h"
#include "cli/job_outputs.h"
#include "output/digest.h"

/* Times the plan, the scan and the stitch. The digest is taken afterwards. */
static bool run_trial(struct run *run, unsigned strategy, struct trial *trial,
                      struct error *error) {
    run_forget_search(run);
    if (!world_agree(run->world, error))
        return false;
    double started = clock_seconds();
    if (!run_search(run, strategy, error))
        return false;
    run->metrics.seconds.total = clock_seconds() - started;
    const struct found found = run_found(run);
    return digest_of_rows(&found, &trial->digest, error) &&
           world_collect(run->world, (struct slice){(uint8_t *)&run->metrics, sizeof run->metrics},
                         &trial->ranks, error);
}

/* The first round warms the caches and is not counted. The strategies take turns to go first. */
static bool run_trials(struct run *run, struct strategy_comparison *comparison,
                       struct error *error) {
    uint64_t first_digest = 0;
    comparison->identical = true;
    for (uint64_t turn = 0; turn < STRATEGY_COUNT * ((uint64_t)run->job->repeats + 1); turn++) {
        unsigned strategy = (unsigned)((turn + turn / STRATEGY_COUNT) % STRATEGY_COUNT);
        struct buffer *trials = &comparison->trials[strategy];
        struct trial trial = {0};
        bool ok = run_trial(run, strategy, &trial, error);
        if (ok && turn >= STRATEGY_COUNT)
            BUFFER_PUSH(trials, trial);
        if (!ok || turn < STRATEGY_COUNT || !buffer_check(trials, error))
            buffer_free(&trial.ranks);
        if (!ok)
            return false;
        if (turn == 0)
            first_digest = trial.digest;
        comparison->identical &= trial.digest == first_digest;
    }
    return world_agree(run->world, error);
}

static void report(const struct strategy_comparison *comparison, const struct run *run,
                   struct job_outputs *outputs, struct error *error) {
    struct buffer table = {0}, json = {0};
    comparison_report(comparison, run, &table, &json);
    if (buffer_check(&table, error) &&
        destination_write(&outputs->results[0], buffer_slice(&table), error) &&
        job_outputs_publish(outputs, &json, error))
        advice_after_scan(run);
    const struct left_out_text left_out = chosen_describe_left_out(run, "left out: ");
    if (left_out.text[0] && !run->job->quiet)
        note("%s", left_out.text);
    if (!comparison->identical)
        fail(error, "the strategies found different hits: an input changed during the comparison, "
                    "or kmpscan has a fault that is worth reporting");
    buffer_free(&table);
    buffer_free(&json);
}

enum status compare_command(const struct command_context *context) {
    const struct world *world = context->world;
    struct error *error = context->error;
    struct run run = {.world = world, .job = &context->request->job};
    struct job_outputs outputs = {0};
    struct strategy_comparison comparison = {.unused = &context->request->unused};
    bool ok = job_outputs_prepare(&outputs, &run, context->request, error) &&
              run_compile(&run, &context->request->patterns, error);
    if (ok && run.catalogue.has_pipe)
        ok = fail_usage(error, "compare reads its corpora many times, so it cannot read a pipe");
    if (ok) {
        run.workspace.checkpoints = false;
        world_broadcast(world, &run.workspace, sizeof run.workspace);
        if (!run.workspace.owned)
            workspace_use_temporary_folder(&run.workspace);
        comparison.cpu_cores = launch_count_cores(world);
        ok = run_trials(&run, &comparison, error) && chosen_check_any(&run, error);
    }
    if (ok && world->rank == 0)
        report(&comparison, &run, &outputs, error);
    ok = world_agree(world, error);
    enum status status = ok ? run_status(&run) : error->status;
    comparison_free(&comparison);
    job_outputs_release(&outputs, &run, false);
    return status;
}

#include "cluster/run.h"

#include "base/clock.h"
#include "base/memory.h"
#include "cluster/damage.h"
#include "cluster/gzip_access/gzip_access.h"
#include "cluster/progress.h"
#include "cluster/range.h"

/* The need is checked first, as the system kills a process that outgrows its memory in silence. */
static void compile_within_memory(struct run *run, struct pattern_set *patterns,
                                  struct error *error) {
    enum { WORTH_CHECKING = 64 << 20 };
    const struct tuning tuning = tuning_for(run->kernels, run->job->engine);
    const struct table_estimate estimate = tables_estimate(patterns, &run->job->rules, tuning);
    /* Ranks share the tables through a second copy. */
    const uint64_t needed =
        estimate.tables + max_u64(estimate.scratch, run->world->size > 1 ? estimate.tables : 0);
    const struct memory_limit limit =
        needed < WORTH_CHECKING ? (struct memory_limit){UINT64_MAX, ""} : memory_limit();
    const size_t count = pattern_set_count(patterns);
    struct error building = {0};
    if (needed <= limit.bytes) {
        buffer_expect(&run->blob.own, estimate.tables + estimate.tables / 2);
        tables_begin(patterns, &run->job->rules, &run->blob.own);
        pattern_set_free(patterns);
        if (tables_complete(tuning, &run->blob.own, &building))
            return;
    }
    if (needed < WORTH_CHECKING)
        fail_memory(error);
    else
        fail(error,
             "out of memory: building the tables of %zu patterns needs at least %s, and %s has %s "
             "(%s); ask for more, as with sbatch --mem, or split the patterns over several jobs",
             count, describe_bytes((double)needed).text, run->metrics.host,
             describe_bytes((double)limit.bytes).text, limit.source);
}

bool run_compile(struct run *run, struct pattern_set *patterns, struct error *error) {
    const struct job *job = run->job;
    launch_host_name(run->metrics.host);
    run->kernels = kernels_for(job->simd);
    if (!run->kernels)
        fail_usage(error, "--simd %s: the CPU of %s lacks this instruction set",
                   simd_name(job->simd), run->metrics.host);
    if (!patterns)
        return world_agree(run->world, error);
    if (run->world->rank == 0 && run->kernels)
        compile_within_memory(run, patterns, error);
    if (!node_copy_broadcast(run->world, &run->blob, error))
        return false;
    run->tables = tables_view(run->blob.bytes.data);
    if (matcher_init(&run->matcher, &run->tables, run->kernels, job->engine, error))
        run->setup = search_setup_for(&run->matcher, record_kernels_for(job->simd), &job->result,
                                      hit_condition_for(&run->tables.needles));
    return world_agree(run->world, error);
}

static bool scan_as_planned(struct run *run, struct error *error) {
    struct range range = {
        .world = run->world,
        .job = run->job,
        .catalogue = &run->catalogue,
        .setup = &run->setup,
        .plan = &run->plan,
        .journal = &run->journal,
        .access_points = run->access_points,
        .metrics = &run->metrics,
    };
    size_t adopted = 0;
    for (size_t i = 0; i < BUFFER_COUNT(&run->plan.tasks, struct task); i++)
        adopted += BUFFER_ITEMS(&run->plan.tasks, struct task)[i].done != NULL;
    (void)!journal_start(&run->journal, adopted, error);
    bool ok = world_agree(run->world, error) && range_scan(&range, error);
    run->saw_fasta |= range.saw_fasta;
    return ok;
}

/* Sends the strategy's message to the next rank, and takes that of the rank before, but only over a
 * seam that lies within a record. `before` sums up the earlier ranges, and `summary` this one. A
 * range may be so short that its message depends on the one that it receives. */
static void pass_messages(struct run *run, struct slice before, struct slice summary,
                          struct error *error) {
    const struct world *world = run->world;
    struct stitch *stitch = &run->stitch;
    struct buffer received = {0};
    bool searching = run->setup.matcher != NULL;
    const bool receives = searching && seam_state_is_open_after(before, (struct slice){0});
    const bool sends =
        searching && seam_state_is_open_after(before, summary) && world->rank + 1 < world->size;
    const int from = receives ? world->rank - 1 : MPI_PROC_NULL;
    const int to = sends ? world->rank + 1 : MPI_PROC_NULL;

    bool ok = stitch_begin(stitch, before, error);
    world_exchange(world, stitch->message_is_early ? to : MPI_PROC_NULL,
                   ok ? buffer_slice(&stitch->message) : (struct slice){0}, from, &received);
    ok = ok && buffer_check(&received, error) &&
         stitch_finish(stitch, before, buffer_slice(&received), error);
    if (!stitch->message_is_early)
        world_exchange(world, to, ok ? buffer_slice(&stitch->message) : (struct slice){0},
                       MPI_PROC_NULL, NULL);
    run->metrics.seam_messages = sends;
    run->metrics.seam_bytes = sends ? stitch->message.length : 0;
    buffer_free(&received);
}

static bool stitch_ranges(struct run *run, unsigned strategy, struct error *error) {
    double started = clock_seconds();
    struct buffer summary = {0}, before = {0};
    workspace_scratch_spool(&run->workspace, &run->seam_rows);
    run->stitch =
        (struct stitch){.setup = &run->setup,
                        .strategy = strategy_at(strategy),
                        .lists = &run->journal.lists,
                        .seam_rows = &run->seam_rows,
                        .catalogue = run->job->corpus.names_corpora ? &run->catalogue : NULL};
    (void)!stitch_summarise(&run->stitch, &summary, error);
    world_combine(run->world, EARLIER_RANKS, buffer_slice(&summary), seam_state_combine, &before);
    buffer_check(&before, error);
    bool ok = world_agree(run->world, error);
    if (ok)
        pass_messages(run, buffer_slice(&before), buffer_slice(&summary), error);
    BUFFERS_FREE(&summary, &before);
    run->metrics.seam_hits = run->stitch.straddling_hits;
    run->metrics.symbols_scanned_twice = run->stitch.symbols_scanned;
    run->metrics.seconds.seam = clock_seconds() - started;
    return ok && world_agree(run->world, error);
}

static void forget_stitch(struct run *run) {
    stitch_free(&run->stitch);
    spool_close(&run->seam_rows);
}

/* Scans again, each on one rank, the units that the stitch found were split wrongly. The ranks keep
 * the rest of their work, since a pipe, for one, could not be read again. */
static bool scan_again_whole(struct run *run, const struct buffer *units, struct error *error) {
    struct buffer kept = {0};
    resume_stop_splitting(&run->earlier, &run->catalogue, units, &run->journal, error);
    if (!world_agree(run->world, error))
        return false;
    forget_stitch(run);
    if (journal_list_valid_spans(&run->journal, &run->catalogue, &kept, error))
        (void)!plan_refill(&run->catalogue, &kept, &run->plan, error);
    run->plan.total_cost = 0;
    bool ok = scan_as_planned(run, error);
    run->plan.tasks.length = 0;
    buffer_free(&kept);
    return ok;
}

static bool scan_and_stitch(struct run *run, unsigned strategy, struct error *error) {
    struct buffer units = {0};
    bool ok = scan_as_planned(run, error);
    while (ok && (ok = stitch_ranges(run, strategy, error))) {
        buffer_assign(&units, buffer_slice(&run->stitch.unsplittable_units));
        ok = world_concatenate(run->world, &units, error);
        if (units.length == 0)
            break;
        ok = ok && scan_again_whole(run, &units, error);
    }
    buffer_free(&units);
    return ok;
}

bool run_search(struct run *run, unsigned strategy, struct error *error) {
    const struct world *world = run->world;
    struct phase_seconds *seconds = &run->metrics.seconds;
    run_forget_search(run);
    seconds->scan = seconds->wait = seconds->checkpoint = run->metrics.cpu_seconds = 0;
    journal_open(&run->journal, &run->workspace, world->rank);
    if (!run->access_points) {
        double started = clock_seconds();
        run->access_points =
            gzip_access_prepare(world, run->job, &run->catalogue, &run->workspace,
                                &run->earlier.spans, &run->metrics.cpu_seconds, error);
        if (!run->access_points)
            return false;
        seconds->scan = clock_seconds() - started;
    }
    if (plan_make(&run->catalogue, &run->earlier.spans, world->rank, world->size, &run->plan,
                  error) &&
        run->on_planned)
        run->on_planned(run);
    if (!scan_and_stitch(run, strategy, error))
        return false;
    world_reduce(world, MPI_MAX, &run->saw_fasta, 1);
    struct buffer *damage = &run->stitch.damage;
    if (!(run->job->strict || damage_drop_if_beyond_rows(world, &run->stitch, error)) ||
        !world_concatenate(world, damage, error) ||
        !world_concatenate(world, &run->stitch.findings, error))
        return false;
    (void)!findings_reconcile(&run->catalogue.findings, &run->stitch.findings, error);
    if (!world_agree(world, error))
        return false;
    if (damage->length == 0 || run->job->corpus.keep_going)
        return true;
    /* The list has pairs of a file and a message. */
    return fail(error, "%s", buffer_next_string(damage, buffer_next_string(damage, NULL)));
}

uint64_t run_count_findings(const struct run *run, enum finding_kind kind) {
    return findings_count(buffer_slice(&run->catalogue.findings), kind) +
           findings_count(buffer_slice(&run->stitch.findings), kind);
}

enum status run_status(const struct run *run) {
    bool doubtful = run_count_findings(run, FINDING_UNSEARCHED) != 0 ||
                    run_count_findings(run, FINDING_UNFINISHED) != 0;
    bool incomplete = run->stitch.damage.length != 0 || (run->job->strict && doubtful);
    return incomplete ? STATUS_INCOMPLETE : STATUS_OK;
}

struct found run_found(struct run *run) {
    return (struct found){run->world,           run->job,     &run->catalogue, &run->workspace,
                          &run->tables.needles, &run->stitch, &run->metrics};
}

void run_forget_search(struct run *run) {
    forget_stitch(run);
    journal_close(&run->journal);
    buffer_free(&run->plan.tasks);
    run->plan = (struct plan){0};
}

void run_free(struct run *run) {
    run_forget_search(run);
    BUFFERS_FREE(&run->earlier.spans, &run->earlier.unsplittable, &run->earlier.rescanned,
                 &run->earlier.changes);
    gzip_access_free(run->access_points);
    catalogue_free(&run->catalogue);
    matcher_free(&run->matcher);
    node_copy_free(&run->blob);
}

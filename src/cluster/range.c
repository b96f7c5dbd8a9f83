#include "cluster/range.h"

#include "base/clock.h"
#include "cluster/launch.h"
#include "cluster/span_return.h"
#include "cluster/work_stealing.h"
#include "corpus/piece.h"
#include "corpus/prefetch.h"
#include "scan/scanner.h"

#include <math.h>

static const double POLL_SECONDS = 0.002;
/* How long a stopping rank reads on in the hope of a place where its piece can end. */
static const double GRACE_SECONDS = 1.5;

/* Work and time, with the older of both fading: the text may turn from gaps to sequence. */
struct scan_rate {
    double cost, seconds;
    double cost_at_last, time_of_last;
};

struct worker {
    struct range *range;
    struct scanner scanner;
    struct reading reading;
    struct prefetch prefetch;
    struct progress progress;
    struct work_queue queue;
    struct mailbox mailbox;
    struct stealer stealer;
    bool balancing;
    const struct unit *unit; /* being read; NULL between pieces */
    double finished_cost, finished_bytes;
    struct scan_rate rate;
    double next_poll, next_checkpoint;
    bool discards_input;
    bool halted;       /* it takes no more work */
    double give_up_at; /* 0 until the rank is stopping */

    /* For --max-hits. */
    struct position reached; /* by the pieces that the scanner's totals count */
    bool totals_count;       /* no damage further back can void them */
    bool has_left_piece;     /* as its rest cannot change the result */
};

/* Of the piece in progress; negative without one. */
static double cost_so_far(const struct worker *worker) {
    struct piece piece = worker->reading.report.piece;
    piece.end = min_u64(worker->reading.position, piece.end);
    return worker->unit ? piece_cost(worker->range->catalogue, piece) : -1;
}

static void measure_rate(struct scan_rate *rate, double cost, double now, bool working) {
    static const double HALF_LIFE = 0.5;
    double kept = exp2((rate->time_of_last - now) / HALF_LIFE);
    if (working) {
        rate->cost = rate->cost * kept + cost - rate->cost_at_last;
        rate->seconds = rate->seconds * kept + now - rate->time_of_last;
    }
    rate->cost_at_last = cost;
    rate->time_of_last = now;
}

static bool can_share_front(const struct worker *worker) {
    const struct piece *front = work_queue_front(&worker->queue);
    const struct unit *unit = catalogue_unit(worker->range->catalogue, front->unit);
    uint64_t from = worker->unit ? worker->reading.position : front->begin;
    uint64_t middle =
        unit_nearest_cut(unit, from, front->end, (double)from / 2 + (double)front->end / 2);
    return unit_can_be_shared(unit) && from < middle && middle < front->end;
}

/* 0 where no other rank can help. */
static double seconds_left(const struct worker *worker) {
    const struct work_queue *queue = &worker->queue;
    bool has_later = work_queue_count(queue) > 1;
    if (!worker->balancing || worker->halted || !work_queue_front(queue) ||
        !(has_later || can_share_front(worker)))
        return 0;
    double seconds = (queue->cost - fmax(cost_so_far(worker), 0)) * worker->rate.seconds /
                     fmax(worker->rate.cost, 1);
    return seconds >= LEAST_SECONDS_TO_SHARE ? seconds : 0;
}

/* A piece that can be shared is ended first, and the requests wait for that. */
static void reply_to_thieves(struct worker *worker) {
    if (worker->stealer.requests.length == 0)
        return;
    double seconds = seconds_left(worker);
    if (!worker->unit || seconds == 0 || !worker->reading.may_cut || !can_share_front(worker))
        stealer_reply(&worker->stealer, cost_so_far(worker), seconds);
}

static void poll_other_ranks(struct worker *worker, double now) {
    struct progress *progress = &worker->progress;
    struct progress_state *own = &progress->own;
    own->cost = worker->finished_cost + fmax(cost_so_far(worker), 0);
    own->bytes = worker->finished_bytes + (worker->unit ? (double)worker->reading.report.bytes : 0);
    measure_rate(&worker->rate, own->cost, now, work_queue_front(&worker->queue) != NULL);
    if (worker->discards_input)
        launch_discard_input();
    if (worker->balancing) {
        stealer_receive(&worker->stealer);
        reply_to_thieves(worker);
    }
    own->stopping = launch_stop_requested();
    own->finished =
        (worker->halted || !work_queue_front(&worker->queue)) && !worker->stealer.awaits_reply;
    own->stragglers[0] = (struct straggler){seconds_left(worker), worker->range->world->rank};
    bool round_ended = progress_poll(progress, now);
    worker->next_poll = now + POLL_SECONDS;
    if (worker->give_up_at == 0 && (own->stopping != 0 || progress->all.stopping != 0))
        worker->give_up_at = now + GRACE_SECONDS;
    if (round_ended && own->finished && worker->balancing && !worker->halted &&
        worker->give_up_at == 0 && progress->all.failed == 0 &&
        progress->all.finished < worker->range->world->size)
        stealer_request_work(&worker->stealer, &progress->all);
}

static bool checkpoint_is_due(const struct worker *worker, double now) {
    return now >= worker->next_checkpoint && worker->range->journal->workspace->checkpoints;
}

static bool checkpoint(struct worker *worker, struct error *error) {
    double started = clock_seconds();
    bool ok = journal_checkpoint(worker->range->journal, error);
    double ended = clock_seconds();
    worker->range->checkpoint_seconds += ended - started;
    worker->next_checkpoint = ended + worker->range->job->checkpoint_seconds;
    return ok;
}

static struct position cutoff_of(const struct worker *worker) {
    struct position own = worker->progress.own.cutoff, all = worker->progress.all.cutoff;
    return compare_positions(own, all) < 0 ? own : all;
}

static bool has_enough(const struct worker *worker) {
    return !worker->range->job->strict && worker->totals_count &&
           early_filter_has_enough(&worker->scanner.search.filter);
}

static bool is_past_cutoff(const struct worker *worker, struct piece piece) {
    return compare_positions((struct position){piece.unit, piece.begin}, cutoff_of(worker)) >= 0;
}

/* A checkpoint holds whole pieces, so a piece that can be cut is ended for it. */
static bool heartbeat(void *context, struct error *error) {
    struct worker *worker = context;
    double now = clock_seconds();
    if (now >= worker->next_poll)
        poll_other_ranks(worker, now);
    bool can_cut = worker->unit && worker->reading.may_cut;
    bool stopping = worker->give_up_at != 0;
    if (worker->progress.all.failed != 0 || (stopping && (!can_cut || now >= worker->give_up_at)))
        return fail_stopped(error);
    bool due = checkpoint_is_due(worker, now);
    worker->reading.cut_wanted =
        can_cut && (stopping || due || worker->stealer.requests.length != 0);
    return !due || can_cut || checkpoint(worker, error);
}

/* Only between blocks: a window that the matcher has begun must be finished. */
static bool heartbeat_of_reading(void *context, struct error *error) {
    struct worker *worker = context;
    if (!heartbeat(worker, error))
        return false;
    worker->has_left_piece =
        has_enough(worker) || is_past_cutoff(worker, worker->reading.report.piece);
    return !worker->has_left_piece || fail_stopped(error);
}

/* A piece that began at a guess may have decoded nonsense, so its damage waits for the stitch to
 * confirm the guess. A false frame lies within one real one, so a piece that has come further needs
 * no confirming. Under --max-hits, damage may turn out to lie beyond the last row. */
static bool tolerate_damage(struct worker *worker, struct error *error) {
    struct reading *reading = &worker->reading;
    const struct piece_report *report = &reading->report;
    bool guessed = report->guessed || report->unsplittable ||
                   (report->framed && reading_starts_inside(reading) &&
                    minus_u64(reading->position, report->first_frame) < report->false_frame_reach);
    if (worker->has_left_piece) {
        error_clear(error);
        return true;
    }
    if (!error->damaged_input ||
        !(report->list_as_unsearched || guessed || reading->policy->keep_going ||
          worker->range->setup->select.max_hits != 0))
        return false;
    if (report->list_as_unsearched) {
        findings_add_failure(&reading->findings, worker->unit->path, error);
        return true;
    }
    buffer_append_string(&reading->damage, worker->unit->path);
    buffer_append_string(&reading->damage, error->text);
    error_clear(error);
    return true;
}

/* Hits set a cutoff only if they lie before it, and are sure to be kept. */
static void prepare_totals(struct worker *worker, struct piece piece) {
    bool forward =
        compare_positions(worker->reached, (struct position){piece.unit, piece.begin}) <= 0;
    bool continues =
        compare_positions(worker->reached, (struct position){piece.unit, piece.begin}) == 0;
    bool may_be_voided = worker->reading.policy->keep_going || worker->unit->facts.best_effort;
    bool counts = piece.begin == 0 || !may_be_voided || (continues && worker->totals_count);
    if (!forward || (counts && !worker->totals_count))
        early_filter_forget_totals(&worker->scanner.search.filter);
    worker->totals_count = counts;
}

/* Scans the queue's first piece, or its front. */
static bool scan_front(struct worker *worker, struct error *error) {
    struct range *range = worker->range;
    struct reading *reading = &worker->reading;
    const struct piece piece = *work_queue_front(&worker->queue);
    const struct unit *unit = worker->unit = catalogue_unit(range->catalogue, piece.unit);
    prepare_totals(worker, piece);
    journal_begin_piece(range->journal, piece, worker->stealer.owner);
    scanner_begin_piece(&worker->scanner, piece.unit, &range->journal->rows,
                        &range->journal->index);
    worker->has_left_piece = false;
    if (range->catalogue->many_files)
        reading->fetched =
            prefetch_content(&worker->prefetch, range->catalogue, work_queue_front(&worker->queue),
                             work_queue_count(&worker->queue));
    bool whole = piece_read(reading, unit, piece, error);
    if (!whole)
        reading->report.piece = piece;
    bool ok = (whole || tolerate_damage(worker, error)) &&
              scanner_end_piece(&worker->scanner, reading, !whole, error) &&
              journal_end_piece(range->journal, range->catalogue, &reading->report, error);
    worker->unit = NULL;
    range->saw_fasta |= reading->report.has_fasta;
    worker->finished_cost += piece_cost(
        range->catalogue, (struct piece){piece.unit, piece.begin, reading->report.piece.end});
    worker->finished_bytes += (double)reading->report.bytes;
    worker->reached = position_after(range->catalogue, piece.unit, reading->report.piece.end);
    work_queue_advance(&worker->queue, reading->report.piece.end);
    if (has_enough(worker) && compare_positions(worker->reached, worker->progress.own.cutoff) < 0)
        worker->progress.own.cutoff = worker->reached;
    reply_to_thieves(worker);
    return ok;
}

static bool drain_queue(struct worker *worker, struct error *error) {
    const double started = clock_cpu_seconds();
    bool ok = buffer_check(&worker->queue.pieces, error);
    while (ok && work_queue_front(&worker->queue) && (ok = heartbeat(worker, error))) {
        work_queue_drop_from(&worker->queue, cutoff_of(worker));
        if (work_queue_front(&worker->queue))
            ok = scan_front(worker, error);
    }
    worker->range->cpu_seconds += clock_cpu_seconds() - started;
    return ok && (!worker->range->journal->saved || checkpoint(worker, error));
}

static void work_until_all_finish(struct worker *worker, double started, struct error *error) {
    struct range *range = worker->range;
    struct progress *progress = &worker->progress;
    for (unsigned rounds = 0;; mpi_pause(&rounds)) {
        if (error->status == STATUS_OK &&
            (work_queue_front(&worker->queue) || worker->queue.pieces.failed)) {
            (void)drain_queue(worker, error);
            range->seconds = clock_seconds() - started;
            rounds = 0;
        }
        double now = clock_seconds();
        if (error->status == STATUS_OK && range->journal->unsaved && checkpoint_is_due(worker, now))
            (void)checkpoint(worker, error);
        worker->halted = error->status != STATUS_OK;
        progress->own.failed = worker->halted && error->status != STATUS_STOPPED;
        poll_other_ranks(worker, now);
        if (progress->all.finished == range->world->size)
            return;
    }
}

static void load_plan(struct worker *worker) {
    const struct range *range = worker->range;
    const struct buffer *tasks = &range->plan->tasks;
    for (size_t i = 0; i < BUFFER_COUNT(tasks, struct task); i++) {
        const struct task *task = &BUFFER_ITEMS(tasks, struct task)[i];
        if (task->done)
            journal_adopt(range->journal, task->done);
        else
            work_queue_add(&worker->queue, task->piece);
    }
    if (worker->balancing && range->setup->select.max_hits == 0 && !range->catalogue->has_pipe)
        work_queue_put_heavy_files_first(&worker->queue);
}

static void set_up(struct worker *worker, struct error *error) {
    struct range *range = worker->range;
    const struct job *job = range->job;
    worker->reading = (struct reading){
        .policy = &job->corpus,
        .window = &worker->scanner.window,
        .kernels = record_kernels_for(job->simd),
        .heartbeat = heartbeat_of_reading,
        .heartbeat_context = worker,
        .longest_header = LONGEST_HEADER,
        .many_files = range->catalogue->many_files,
        .scratch_folder = range->journal->workspace->folder,
        .access_points = range->access_points,
        .outputs = &range->catalogue->outputs,
    };
    worker->queue.catalogue = range->catalogue;
    worker->stealer = (struct stealer){
        .mailbox = &worker->mailbox, .queue = &worker->queue, .owner = range->world->rank};
    worker->balancing = job->balance == BALANCE_DYNAMIC && range->world->size > 1;
    if (worker->balancing)
        mailbox_open(&worker->mailbox, range->world);
    worker->discards_input = range->world->rank != 0 && range->catalogue->has_pipe;
    progress_start(&worker->progress, range->world, range->plan->total_cost, job->quiet);
    worker->rate.time_of_last = clock_seconds();
    if (error->status == STATUS_OK &&
        scanner_init(&worker->scanner, range->setup, job->corpus.block_size, error))
        load_plan(worker);
}

static void lend_heartbeat(struct matcher *matcher, struct worker *worker) {
    if (!matcher)
        return;
    matcher->heartbeat = worker ? heartbeat : NULL;
    matcher->heartbeat_context = worker;
}

bool range_scan(struct range *range, struct error *error) {
    const double started = clock_seconds();
    struct worker worker = {.range = range,
                            .next_checkpoint = started + range->job->checkpoint_seconds};
    set_up(&worker, error);
    lend_heartbeat(range->setup->matcher, &worker);
    work_until_all_finish(&worker, started, error);
    lend_heartbeat(range->setup->matcher, NULL);
    progress_end(&worker.progress);
    reading_release(&worker.reading);
    prefetch_free(&worker.prefetch);
    scanner_free(&worker.scanner);
    buffer_free(&worker.stealer.requests);
    buffer_free(&worker.queue.pieces);
    bool ok = world_agree(range->world, error);
    if (worker.balancing) {
        ok = ok && spans_return_to_owners(&worker.mailbox, range->journal, error);
        mailbox_close(&worker.mailbox);
    }
    if (ok)
        (void)!journal_order(range->journal, worker.progress.all.cutoff, error);
    return ok && world_agree(range->world, error);
}

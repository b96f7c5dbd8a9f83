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
/* A rank that must stop reads on for this long, in the hope of a place where its piece can end. */
static const double GRACE_SECONDS = 1.5;

/* Cost is the catalogue's estimate of the work in a piece. The rate is `cost / seconds`, and older
 * samples count for less in both sums, since the speed changes with the text. */
struct scan_rate {
    double cost, seconds;
    double previous_cost, previous_time;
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
    bool balancing;          /* the ranks steal work */
    const struct unit *unit; /* being read; NULL between pieces */
    double finished_cost, finished_bytes;
    struct scan_rate rate;
    double busy_seconds; /* until its last piece ended, without the wait for the others */
    double next_poll, next_checkpoint;
    bool halted;       /* it has failed or been stopped, and takes no more work */
    double give_up_at; /* 0 until the rank is stopping */

    /* Under --max-hits the scanner counts each pattern's hits, so that the scan can end early. */
    struct position reached; /* the end of the pieces that it has counted */
    bool totals_are_final;   /* no damage earlier in the unit can cancel the counted hits */
    bool abandoned_piece;    /* the current piece was ended, as its rest cannot change the result */
};

/* Returns the cost of what has been read of the current piece, or -1 between pieces. */
static double current_piece_cost(const struct worker *worker) {
    struct piece piece = worker->reading.report.piece;
    piece.end = min_u64(worker->reading.position, piece.end);
    return worker->unit ? piece_cost(worker->range->catalogue, piece) : -1;
}

static void measure_rate(struct scan_rate *rate, double cost, double now, bool working) {
    static const double HALF_LIFE_SECONDS = 0.5;
    double decay = exp2((rate->previous_time - now) / HALF_LIFE_SECONDS);
    if (working) {
        rate->cost = rate->cost * decay + cost - rate->previous_cost;
        rate->seconds = rate->seconds * decay + now - rate->previous_time;
    }
    rate->previous_cost = cost;
    rate->previous_time = now;
}

/* Returns whether the unread rest of the queue's first piece can be cut in two. */
static bool can_share_front(const struct worker *worker) {
    const struct piece *front = work_queue_front(&worker->queue);
    const struct unit *unit = catalogue_unit(worker->range->catalogue, front->unit);
    uint64_t from = worker->unit ? worker->reading.position : front->begin;
    uint64_t middle =
        unit_nearest_cut(unit, from, front->end, (double)from / 2 + (double)front->end / 2);
    return unit_can_be_shared(unit) && from < middle && middle < front->end;
}

/* Estimates the time that this rank still needs, but returns 0 if no other rank can help it. */
static double shareable_seconds(const struct worker *worker) {
    const struct work_queue *queue = &worker->queue;
    bool has_more_pieces = work_queue_count(queue) > 1;
    if (!worker->balancing || worker->halted || !work_queue_front(queue) ||
        !(has_more_pieces || can_share_front(worker)))
        return 0;
    double seconds = (queue->cost - fmax(current_piece_cost(worker), 0)) * worker->rate.seconds /
                     fmax(worker->rate.cost, 1);
    return seconds >= LEAST_SECONDS_TO_SHARE ? seconds : 0;
}

/* If the current piece can be shared, the requests wait until the heartbeat has ended it. */
static void reply_to_thieves(struct worker *worker) {
    if (worker->stealer.requests.length == 0)
        return;
    double seconds = shareable_seconds(worker);
    if (!worker->unit || seconds == 0 || !worker->reading.may_cut || !can_share_front(worker))
        stealer_reply(&worker->stealer, current_piece_cost(worker), seconds);
}

static void poll_other_ranks(struct worker *worker, double now) {
    struct progress *progress = &worker->progress;
    struct progress_state *own = &progress->own;
    own->cost = worker->finished_cost + fmax(current_piece_cost(worker), 0);
    own->bytes = worker->finished_bytes + (worker->unit ? (double)worker->reading.report.bytes : 0);
    measure_rate(&worker->rate, own->cost, now, work_queue_front(&worker->queue) != NULL);
    if (worker->range->world->rank != 0 && worker->range->catalogue->has_pipe)
        launch_discard_input();
    if (worker->balancing) {
        stealer_receive(&worker->stealer);
        reply_to_thieves(worker);
    }
    own->stopping = launch_stop_requested();
    own->finished =
        (worker->halted || !work_queue_front(&worker->queue)) && !worker->stealer.awaits_reply;
    own->stragglers[0] = (struct straggler){shareable_seconds(worker), worker->range->world->rank};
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
    worker->range->metrics->seconds.checkpoint += ended - started;
    worker->next_checkpoint = ended + worker->range->job->checkpoint_seconds;
    return ok;
}

/* Returns the earliest known position from which no hit can be within --max-hits. */
static struct position known_max_hits_end(const struct worker *worker) {
    struct position own = worker->progress.own.max_hits_end,
                    all = worker->progress.all.max_hits_end;
    return compare_positions(own, all) < 0 ? own : all;
}

static bool max_hits_reached(const struct worker *worker) {
    return !worker->range->job->strict && worker->totals_are_final &&
           early_filter_has_enough(&worker->scanner.search.filter);
}

/* The reader and the matcher call this often. A checkpoint holds only finished pieces, so the
 * current one is ended early for a checkpoint, a stop or a thief, if its format allows that. */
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
    return due && !can_cut ? checkpoint(worker, error) : true;
}

/* Only the reader may abandon a piece for --max-hits, as the matcher must finish its window. */
static bool heartbeat_of_reading(void *context, struct error *error) {
    struct worker *worker = context;
    if (!heartbeat(worker, error))
        return false;
    worker->abandoned_piece =
        max_hits_reached(worker) || compare_positions(position_of(worker->reading.report.piece),
                                                      known_max_hits_end(worker)) >= 0;
    return !worker->abandoned_piece || fail_stopped(error);
}

/* Returns true if the scan may go on after a piece has failed, and notes the damage for the stitch.
 * A piece that guessed where a record or a compressed frame starts may have decoded nonsense, so
 * the stitch must first check the guess. Decoding from a false frame fails within
 * `false_frame_reach` bytes, so a later failure is real damage. Under --max-hits, the damage may
 * lie beyond the last row, where it does not matter. */
static bool tolerate_damage(struct worker *worker, struct error *error) {
    struct reading *reading = &worker->reading;
    const struct piece_report *report = &reading->report;
    bool may_be_bad_split =
        report->guessed || report->unsplittable ||
        (report->framed && reading_starts_inside(reading) &&
         minus_u64(reading->position, report->first_frame) < report->false_frame_reach);
    if (worker->abandoned_piece && !report->changed) {
        error_clear(error);
        return true;
    }
    if (!error->damaged_input ||
        !(report->list_as_unsearched || may_be_bad_split || reading->policy->keep_going ||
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

/* Forgets the scanner's totals unless they may help to end the scan. For that their hits must lie
 * before this piece, and be safe from damage earlier in their unit, which would cancel them. */
static void forget_unusable_totals(struct worker *worker, struct piece piece) {
    const int reached_vs_piece = compare_positions(worker->reached, position_of(piece));
    bool damage_can_cancel = worker->reading.policy->keep_going || worker->unit->facts.best_effort;
    bool are_final = piece.begin == 0 || !damage_can_cancel ||
                     (reached_vs_piece == 0 && worker->totals_are_final);
    if (reached_vs_piece > 0 || (are_final && !worker->totals_are_final))
        early_filter_forget_totals(&worker->scanner.search.filter);
    worker->totals_are_final = are_final;
}

/* Scans the queue's first piece, until its end or until the heartbeat ends it. */
static bool scan_front(struct worker *worker, struct error *error) {
    struct range *range = worker->range;
    struct reading *reading = &worker->reading;
    const struct piece piece = *work_queue_front(&worker->queue);
    const struct unit *unit = worker->unit = catalogue_unit(range->catalogue, piece.unit);
    forget_unusable_totals(worker, piece);
    journal_begin_piece(range->journal, piece, worker->stealer.owner);
    scanner_begin_piece(&worker->scanner, piece.unit, &range->journal->rows,
                        &range->journal->index);
    worker->abandoned_piece = false;
    if (range->catalogue->many_files)
        reading->fetched =
            prefetch_content(&worker->prefetch, range->catalogue, work_queue_front(&worker->queue),
                             work_queue_count(&worker->queue));
    bool read_ok = piece_read(reading, unit, piece, error);
    if (!read_ok)
        reading->report.piece = piece;
    bool ok = (read_ok || tolerate_damage(worker, error)) &&
              scanner_end_piece(&worker->scanner, reading, !read_ok, error) &&
              journal_end_piece(range->journal, range->catalogue, &reading->report, error);
    worker->unit = NULL;
    range->saw_fasta |= reading->report.has_fasta;
    worker->finished_cost += piece_cost(
        range->catalogue, (struct piece){piece.unit, piece.begin, reading->report.piece.end});
    worker->finished_bytes += (double)reading->report.bytes;
    worker->reached = position_after(range->catalogue, piece.unit, reading->report.piece.end);
    work_queue_advance(&worker->queue, reading->report.piece.end);
    if (max_hits_reached(worker) &&
        compare_positions(worker->reached, worker->progress.own.max_hits_end) < 0)
        worker->progress.own.max_hits_end = worker->reached;
    reply_to_thieves(worker);
    return ok;
}

static bool drain_queue(struct worker *worker, struct error *error) {
    const double started = clock_cpu_seconds();
    bool ok = buffer_check(&worker->queue.pieces, error);
    while (ok && work_queue_front(&worker->queue) && (ok = heartbeat(worker, error))) {
        work_queue_drop_from(&worker->queue, known_max_hits_end(worker));
        if (work_queue_front(&worker->queue))
            ok = scan_front(worker, error);
    }
    worker->range->metrics->cpu_seconds += clock_cpu_seconds() - started;
    /* A scan that was too short for a first checkpoint needs no last one. */
    return ok && (!worker->range->journal->saved || checkpoint(worker, error));
}

static void work_until_all_finish(struct worker *worker, double started, struct error *error) {
    struct range *range = worker->range;
    struct progress *progress = &worker->progress;
    for (unsigned idle_polls = 0;; mpi_pause(&idle_polls)) {
        if (error->status == STATUS_OK &&
            (work_queue_front(&worker->queue) || worker->queue.pieces.failed)) {
            (void)drain_queue(worker, error);
            worker->busy_seconds = clock_seconds() - started;
            idle_polls = 0;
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
    progress_start(&worker->progress, range->world, range->plan->total_cost, job->quiet);
    worker->rate.previous_time = clock_seconds();
    if (error->status == STATUS_OK &&
        scanner_init(&worker->scanner, range->setup, job->corpus.block_size, error))
        load_plan(worker);
}

static void set_matcher_heartbeat(struct matcher *matcher, struct worker *worker) {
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
    set_matcher_heartbeat(range->setup->matcher, &worker);
    work_until_all_finish(&worker, started, error);
    set_matcher_heartbeat(range->setup->matcher, NULL);
    progress_end(&worker.progress);
    reading_release(&worker.reading);
    prefetch_free(&worker.prefetch);
    metrics_add_record_lengths(range->metrics, worker.scanner.lengths);
    scanner_free(&worker.scanner);
    BUFFERS_FREE(&worker.stealer.requests, &worker.queue.pieces);
    bool ok = world_agree(range->world, error);
    if (worker.balancing) {
        ok = ok && spans_return_to_owners(&worker.mailbox, range->journal, error);
        mailbox_close(&worker.mailbox);
    }
    if (ok)
        (void)!journal_order(range->journal, worker.progress.all.max_hits_end, error);
    ok = ok && world_agree(range->world, error);
    range->metrics->bytes = range->journal->bytes;
    range->metrics->resumed_bytes = range->journal->resumed_bytes;
    range->metrics->seconds.scan += worker.busy_seconds;
    range->metrics->seconds.wait += clock_seconds() - started - worker.busy_seconds;
    return ok;
}

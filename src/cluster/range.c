#include "cluster/range.h"

#include "base/clock.h"
#include "cluster/launch.h"
#include "cluster/progress.h"
#include "corpus/piece.h"
#include "scan/scanner.h"

static const double POLL_SECONDS = 0.005;
/* How long a stopping rank reads on in the hope of a place where its piece can end. */
static const double GRACE_SECONDS = 1.5;

struct worker {
    struct range *range;
    struct scanner scanner;
    struct reading reading;
    struct progress progress;
    const struct unit *unit; /* being read; NULL between pieces */
    double finished_cost, finished_bytes;
    double next_poll, next_checkpoint;
    bool discards_input;
    double give_up_at; /* 0 until the rank is stopping */
};

bool fail_stopped(struct error *error) {
    return fail_with(error, STATUS_STOPPED, "stopped by a signal");
}

static void exchange_news(struct worker *worker, double now) {
    struct standing *own = &worker->progress.own;
    const struct piece_report *report = &worker->reading.report;
    own->cost = worker->finished_cost;
    own->bytes = worker->finished_bytes;
    if (worker->unit) {
        own->cost += piece_cost(worker->unit, report->piece.begin,
                                min_u64(worker->reading.position, report->piece.end));
        own->bytes += (double)report->bytes;
    }
    if (worker->discards_input)
        launch_discard_input();
    own->stopping = launch_stop_requested();
    progress_poll(&worker->progress, now);
    worker->next_poll = now + POLL_SECONDS;
    if (worker->give_up_at == 0 && (own->stopping != 0 || worker->progress.all.stopping != 0))
        worker->give_up_at = now + GRACE_SECONDS;
}

static bool checkpoint_is_due(const struct worker *worker, double now) {
    return now >= worker->next_checkpoint && worker->range->ledger->workspace->checkpoints;
}

static bool checkpoint(struct worker *worker, struct error *error) {
    double started = clock_seconds();
    bool ok = ledger_checkpoint(worker->range->ledger, error);
    double ended = clock_seconds();
    worker->range->checkpoint_seconds += ended - started;
    worker->next_checkpoint = ended + worker->range->job->checkpoint_seconds;
    return ok;
}

/* A checkpoint holds whole pieces, so a piece that can be cut is ended for it. */
static bool pulse(void *context, struct error *error) {
    struct worker *worker = context;
    double now = clock_seconds();
    if (now >= worker->next_poll)
        exchange_news(worker, now);
    bool can_cut = worker->unit && worker->reading.may_cut;
    bool stopping = worker->give_up_at != 0;
    if (worker->progress.all.failed != 0 || (stopping && (!can_cut || now >= worker->give_up_at)))
        return fail_stopped(error);
    bool due = checkpoint_is_due(worker, now);
    worker->reading.cut_wanted = can_cut && (stopping || due);
    return !due || can_cut || checkpoint(worker, error);
}

/* A piece that began at a guess may have decoded nonsense, so its damage waits for the stitch to
 * confirm the guess. A false frame lies within one real one, so a piece that has come further needs
 * no confirming. */
static bool tolerate_damage(struct worker *worker, struct error *error) {

    struct reading *reading = &worker->reading;
    const struct piece_report *report = &reading->report;
    bool guessed = report->guessed || report->missplit ||
                   (report->framed && reading_starts_inside(reading) &&
                    minus_u64(reading->position, report->first_frame) < report->false_reach);
    if (!error->damaged_input || !(report->forgiven || guessed || reading->policy->keep_going))
        return false;
    if (report->forgiven) {
        findings_add_failure(&reading->findings, worker->unit->path, error);
        return true;
    }
    buffer_append_string(&reading->damage, worker->unit->path);
    buffer_append_string(&reading->damage, error->text);
    error_clear(error);
    return true;
}

/* Moves the piece's beginning past what has been done. */
static bool scan_front(struct worker *worker, struct piece *piece, struct error *error) {
    struct ledger *ledger = worker->range->ledger;
    struct reading *reading = &worker->reading;
    const struct unit *unit = worker->unit = catalogue_unit(worker->range->catalogue, piece->unit);
    ledger_begin_piece(ledger, *piece);
    scanner_begin_piece(&worker->scanner, &ledger->rows, &ledger->index);
    bool whole = piece_read(reading, unit, *piece, error);
    if (!whole)
        reading->report.piece = *piece;
    bool ok = (whole || tolerate_damage(worker, error)) &&
              scanner_end_piece(&worker->scanner, reading, !whole, error) &&
              ledger_end_piece(ledger, worker->range->catalogue, &reading->report, error);
    worker->unit = NULL;
    worker->range->saw_fasta |= reading->report.has_fasta;
    worker->finished_cost += piece_cost(unit, piece->begin, reading->report.piece.end);
    worker->finished_bytes += (double)reading->report.bytes;
    piece->begin = reading->report.piece.end;
    return ok;
}

static bool do_tasks(struct worker *worker, struct error *error) {
    const struct buffer *tasks = &worker->range->plan->tasks;
    for (size_t i = 0; i < BUFFER_COUNT(tasks, struct task); i++) {
        struct task task = BUFFER_ITEMS(tasks, struct task)[i];
        if (task.done)
            ledger_adopt(worker->range->ledger, task.done);
        while (task.piece.begin < task.piece.end)
            if (!pulse(worker, error) || !scan_front(worker, &task.piece, error))
                return false;
    }
    return buffer_check(&worker->range->ledger->lists, error);
}

static void wait_for_others(struct worker *worker, struct error *error) {
    struct progress *progress = &worker->progress;
    progress->own.finished = 1;
    for (unsigned rounds = 0;; mpi_pause(&rounds)) {
        double now = clock_seconds();
        if (error->status == STATUS_OK && worker->range->ledger->unsaved &&
            checkpoint_is_due(worker, now))
            (void)checkpoint(worker, error);
        progress->own.failed = error->status != STATUS_OK && error->status != STATUS_STOPPED;
        exchange_news(worker, now);
        if (progress->all.finished == worker->range->world->size)
            return;
    }
}

bool range_scan(struct range *range, struct error *error) {
    const struct job *job = range->job;
    double started = clock_seconds();
    struct worker worker = {.range = range, .next_checkpoint = started + job->checkpoint_seconds};
    worker.reading = (struct reading){
        .policy = &job->corpus,
        .window = &worker.scanner.window,
        .copy_sequence = range->kernels->copy_sequence,
        .pulse = pulse,
        .pulse_context = &worker,
        .longest_header = LONGEST_HEADER,
        .many_files = range->many_files,
        .after_version1 = range->after_version1,
        .scratch_folder = range->ledger->workspace->folder,
    };
    struct matcher *matcher = range->setup->matcher;
    if (matcher) {
        matcher->pulse = pulse;
        matcher->pulse_context = &worker;
    }
    worker.discards_input = range->world->rank != 0 && catalogue_has_pipe(range->catalogue);
    progress_start(&worker.progress, range->world, range->plan->total_cost, job->quiet);
    if (error->status == STATUS_OK &&
        scanner_init(&worker.scanner, range->setup, job->corpus.block_size, error) &&
        do_tasks(&worker, error) && range->ledger->saved)
        (void)checkpoint(&worker, error);
    if (matcher)
        matcher->pulse = NULL;
    reading_release(&worker.reading);
    scanner_free(&worker.scanner);
    range->seconds = clock_seconds() - started;
    wait_for_others(&worker, error);
    return world_agree(range->world, error);
}

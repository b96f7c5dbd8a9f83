#include "cluster/progress.h"

#include "base/clock.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

/* The seconds between rounds are a hundredth of the scan's age, within these bounds. They are
 * shortest while some rank waits for work. */
static const double SHORTEST_ROUND = 0.01, LONGEST_ROUND = 0.1;

struct short_text describe_bytes(double bytes) {
    static const char *const units[] = {"B", "kB", "MB", "GB", "TB", "PB"};
    size_t unit = 0;
    for (; bytes >= 999.5 && unit + 1 < COUNT_OF(units); unit++)
        bytes /= 1000;
    struct short_text described;
    (void)snprintf(described.text, sizeof described.text, "%.3g %s", bytes, units[unit]);
    return described;
}

struct short_text describe_seconds(double seconds) {
    const char *unit = seconds >= 7200 ? "h" : seconds >= 120 ? "min" : seconds >= 0.1 ? "s" : "ms";
    double scale = seconds >= 7200 ? 3600 : seconds >= 120 ? 60 : seconds >= 0.1 ? 1 : 1e-3;
    struct short_text described;
    (void)snprintf(described.text, sizeof described.text, "%.3g %s", seconds / scale, unit);
    return described;
}

/* This is the reduction's operation. Every round reduces one item, so `count` is at most 1. MPI
 * takes the item for bytes, and need not align it. */
// NOLINTNEXTLINE(readability-non-const-parameter): MPI's signature
static void combine(void *in, void *in_out, int *count, MPI_Datatype *type) {
    (void)type;
    if (*count == 0)
        return;
    struct progress_state a, b;
    memcpy(&a, in, sizeof a);
    memcpy(&b, in_out, sizeof b);
    struct progress_state sum = {
        .cost = a.cost + b.cost,
        .bytes = a.bytes + b.bytes,
        .stopping = a.stopping + b.stopping,
        .failed = a.failed + b.failed,
        .finished = a.finished + b.finished,
        .max_hits_end =
            compare_positions(a.max_hits_end, b.max_hits_end) < 0 ? a.max_hits_end : b.max_hits_end,
    };
    const struct straggler *left = b.stragglers, *right = a.stragglers;
    for (size_t i = 0; i < MOST_STRAGGLERS; i++)
        sum.stragglers[i] = left->seconds_left > right->seconds_left ? *left++ : *right++;
    memcpy(in_out, &sum, sizeof sum);
}

void progress_start(struct progress *progress, const struct world *world, double total_cost,
                    bool quiet) {
    double now = clock_seconds();
    *progress = (struct progress){
        .world = world,
        .total_cost = total_cost,
        .quiet = quiet || world->rank != 0,
        .request = MPI_REQUEST_NULL,
        .phase.started = now,
        .next_round = now + SHORTEST_ROUND,
        .own.max_hits_end = NO_MAX_HITS_END,
        .all.max_hits_end = NO_MAX_HITS_END,
    };
    mpi_must(MPI_Type_contiguous(sizeof(struct progress_state), MPI_BYTE, &progress->type));
    mpi_must(MPI_Type_commit(&progress->type));
    mpi_must(MPI_Op_create(combine, true, &progress->operation));
}

void progress_end(struct progress *progress) {
    mpi_must(MPI_Op_free(&progress->operation));
    mpi_must(MPI_Type_free(&progress->type));
}

/* Also schedules the next one. Reports grow rarer, so that a day-long run fills a few screens. */
static bool report_is_due(struct phase_progress *phase, double now) {
    enum { LEAST_SECONDS = 3, MOST_SECONDS = 600 };
    if (now < phase->started + LEAST_SECONDS || now < phase->next_report)
        return false;
    phase->next_report = now + fmin(fmax((now - phase->started) / 4, LEAST_SECONDS), MOST_SECONDS);
    return true;
}

void progress_report_phase(struct phase_progress *phase, const char *name, double fraction) {
    const double now = clock_seconds();
    if (fraction > 0 && fraction < 1 && report_is_due(phase, now))
        note("%s: %.1f%% done, about %s left", name, 100 * fraction,
             describe_seconds((now - phase->started) * (1 - fraction) / fraction).text);
}

static void report_scan(const struct progress *progress, double elapsed) {
    const struct progress_state *all = &progress->all;
    double fraction = progress->total_cost > 0 ? all->cost / progress->total_cost : 0;
    struct short_text rate = describe_bytes(all->bytes / elapsed);
    if (fraction > 0 && fraction < 1)
        note("%.1f%% done, %s at %s/s, about %s left", 100 * fraction,
             describe_bytes(all->bytes).text, rate.text,
             describe_seconds(elapsed * (1 - fraction) / fraction).text);
    else
        note("%s read at %s/s", describe_bytes(all->bytes).text, rate.text);
}

bool progress_poll(struct progress *progress, double now) {
    const struct progress_state *own = &progress->own;
    if (progress->request == MPI_REQUEST_NULL) {
        if (now < progress->next_round && own->finished == 0 && own->stopping == 0)
            return false;
        progress->in_flight = *own;
        double interval =
            progress->all.finished ? 0 : fmin((now - progress->phase.started) / 100, LONGEST_ROUND);
        progress->next_round = now + fmax(interval, SHORTEST_ROUND);
        mpi_must(MPI_Iallreduce(MPI_IN_PLACE, &progress->in_flight, 1, progress->type,
                                progress->operation, progress->world->comm, &progress->request));
    }
    /* One MPI_Test may advance the reduction by only one of its log2(ranks) steps. A slow rank
     * polls seldom, so it tests often enough for all of them. */
    bool complete = false;
    for (int ranks = 1; !complete && ranks < 4 * progress->world->size; ranks *= 2)
        for (int tests = 0; !complete && tests < 3; tests++)
            complete = mpi_is_complete(&progress->request);
    if (!complete)
        return false;
    progress->all = progress->in_flight;
    if (!progress->quiet && progress->all.failed == 0 && report_is_due(&progress->phase, now))
        report_scan(progress, now - progress->phase.started);
    return true;
}

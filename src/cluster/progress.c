#include "cluster/progress.h"

#include "base/clock.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

/* Rounds come sooner in a young run, and while a rank waits for work. */
static const double SHORTEST_ROUND = 0.01, LONGEST_ROUND = 0.1;
/* Reports grow rarer with the run's age, so that a day-long one fills a few screens. */
static const double FIRST_REPORT = 3, SHORTEST_INTERVAL = 3, LONGEST_INTERVAL = 600;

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

static void add_state(const struct progress_state *other, struct progress_state *sum) {
    const struct progress_state own = *sum;
    sum->cost += other->cost;
    sum->bytes += other->bytes;
    sum->stopping += other->stopping;
    sum->failed += other->failed;
    sum->finished += other->finished;
    if (compare_positions(other->cutoff, own.cutoff) < 0)
        sum->cutoff = other->cutoff;
    const struct straggler *left = own.stragglers, *right = other->stragglers;
    for (size_t i = 0; i < MOST_STRAGGLERS; i++)
        sum->stragglers[i] = left->seconds_left > right->seconds_left ? *left++ : *right++;
}

// NOLINTNEXTLINE(readability-non-const-parameter): MPI's signature
static void combine(void *others, void *sums, int *count, MPI_Datatype *type) {
    (void)type;
    for (size_t at = 0; at < (size_t)*count * sizeof(struct progress_state);
         at += sizeof(struct progress_state)) {
        struct progress_state other, sum;
        memcpy(&other, (uint8_t *)others + at, sizeof other);
        memcpy(&sum, (uint8_t *)sums + at, sizeof sum);
        add_state(&other, &sum);
        memcpy((uint8_t *)sums + at, &sum, sizeof sum);
    }
}

void progress_start(struct progress *progress, const struct world *world, double total_cost,
                    bool quiet) {
    double now = clock_seconds();
    *progress = (struct progress){
        .world = world,
        .total_cost = total_cost,
        .quiet = quiet || world->rank != 0,
        .request = MPI_REQUEST_NULL,
        .started = now,
        .next_round = now + SHORTEST_ROUND,
        .own.cutoff = NO_CUTOFF,
        .all.cutoff = NO_CUTOFF,
        .next_report = now + FIRST_REPORT,
    };
    mpi_must(MPI_Type_contiguous(sizeof(struct progress_state), MPI_BYTE, &progress->type));
    mpi_must(MPI_Type_commit(&progress->type));
    mpi_must(MPI_Op_create(combine, true, &progress->operation));
}

void progress_end(struct progress *progress) {
    mpi_must(MPI_Op_free(&progress->operation));
    mpi_must(MPI_Type_free(&progress->type));
}

static double time_of_next_report(double started, double now) {
    return now + fmin(fmax((now - started) / 4, SHORTEST_INTERVAL), LONGEST_INTERVAL);
}

void progress_report_phase(struct phase_progress *phase, double share) {
    const double now = clock_seconds(), elapsed = now - phase->started;
    if (elapsed < FIRST_REPORT || now < phase->next_report || share <= 0 || share >= 1)
        return;
    note("%s: %.1f%% done, about %s left", phase->name, 100 * share,
         describe_seconds(elapsed * (1 - share) / share).text);
    phase->next_report = time_of_next_report(phase->started, now);
}

static void report(struct progress *progress, double now) {
    const struct progress_state *all = &progress->all;
    double elapsed = now - progress->started;
    double share = progress->total_cost > 0 ? all->cost / progress->total_cost : 0;
    struct short_text rate = describe_bytes(all->bytes / elapsed);
    if (share > 0 && share < 1)
        note("%.1f%% done, %s at %s/s, about %s left", 100 * share, describe_bytes(all->bytes).text,
             rate.text, describe_seconds(elapsed * (1 - share) / share).text);
    else
        note("%s read at %s/s", describe_bytes(all->bytes).text, rate.text);
    progress->next_report = time_of_next_report(progress->started, now);
}

bool progress_poll(struct progress *progress, double now) {
    const struct progress_state *own = &progress->own;
    if (progress->request == MPI_REQUEST_NULL) {
        if (now < progress->next_round && own->finished == 0 && own->stopping == 0)
            return false;
        progress->summing = *own;
        double interval =
            progress->all.finished ? 0 : fmin((now - progress->started) / 100, LONGEST_ROUND);
        progress->next_round = now + fmax(interval, SHORTEST_ROUND);
        mpi_must(MPI_Iallreduce(MPI_IN_PLACE, &progress->summing, 1, progress->type,
                                progress->operation, progress->world->comm, &progress->request));
    }
    /* A test may take only one step of the reduction, and a slow rank comes here seldom. */
    int complete = 0;
    for (int ranks = 1; !complete && ranks < 4 * progress->world->size; ranks *= 2)
        for (int step = 0; !complete && step < 3; step++)
            mpi_must(MPI_Test(&progress->request, &complete, MPI_STATUS_IGNORE));
    if (!complete)
        return false;
    progress->all = progress->summing;
    if (!progress->quiet && now >= progress->next_report && progress->all.failed == 0)
        report(progress, now);
    return true;
}

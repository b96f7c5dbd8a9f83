#include "cli/comparison.h"

#include "cli/chosen.h"
#include "cli/summary.h"
#include "cluster/progress.h"

#include <inttypes.h>
#include <math.h>
#include <stdlib.h>

/* The figures of one strategy over all its trials. */
struct outcome {
    const char *name;
    const struct trial *median_trial; /* by total time */
    struct metrics counts;            /* of that trial, over all ranks */
    double seam, wait, total;         /* the median seconds of each phase */
    double spread;                    /* the longest total time less the shortest */
    double imbalance;                 /* the slowest rank's scan time divided by the mean */
};

struct timing {
    double value;
    const struct trial *trial;
};

static int by_value(const void *left, const void *right) {
    double difference =
        ((const struct timing *)left)->value - ((const struct timing *)right)->value;
    return (difference > 0) - (difference < 0);
}

/* Sorts the trials into `timings` by the slowest rank's time in one phase, and returns the median.
 * `phase_offset` is the phase's offset in struct phase_seconds. */
static double median_of(const struct buffer *trials, size_t phase_offset, struct timing *timings) {
    size_t count = BUFFER_COUNT(trials, struct trial);
    for (size_t i = 0; i < count; i++) {
        const struct trial *trial = &BUFFER_ITEMS(trials, struct trial)[i];
        struct phase_seconds seconds = metrics_total(&trial->ranks).seconds;
        timings[i].trial = trial;
        memcpy(&timings[i].value, (const uint8_t *)&seconds + phase_offset, sizeof(double));
    }
    qsort(timings, count, sizeof *timings, by_value);
    return (timings[(count - 1) / 2].value + timings[count / 2].value) / 2;
}

static struct outcome outcome_of(const struct buffer *trials, unsigned strategy,
                                 struct timing *timings) {
    size_t count = BUFFER_COUNT(trials, struct trial);
    struct outcome outcome = {.name = strategy_name(strategy)};
    outcome.seam = median_of(trials, offsetof(struct phase_seconds, seam), timings);
    outcome.wait = median_of(trials, offsetof(struct phase_seconds, wait), timings);
    outcome.total = median_of(trials, offsetof(struct phase_seconds, total), timings);
    outcome.spread = timings[count - 1].value - timings[0].value;
    outcome.median_trial = timings[count / 2].trial;
    const struct buffer *ranks = &outcome.median_trial->ranks;
    outcome.counts = metrics_total(ranks);
    double sum = 0;
    const size_t rank_count = BUFFER_COUNT(ranks, struct metrics);
    for (size_t i = 0; i < rank_count; i++)
        sum += BUFFER_ITEMS(ranks, struct metrics)[i].seconds.scan;
    outcome.imbalance = sum > 0 ? outcome.counts.seconds.scan * (double)rank_count / sum : 1;
    return outcome;
}

static double throughput(const struct outcome *outcome) {
    return outcome->total > 0 ? (double)outcome->counts.bytes / outcome->total : 0;
}

static void write_verdict(const struct strategy_comparison *comparison,
                          const struct outcome *outcomes, struct buffer *verdict) {
    const struct outcome *faster = &outcomes[outcomes[1].total < outcomes[0].total];
    const struct outcome *slower = &outcomes[faster == outcomes];
    double gap = slower->total - faster->total;
    double spread = fmax(faster->spread, slower->spread);
    if (!comparison->identical)
        buffer_printf(verdict, "The strategies found different hits, so their times mean nothing.");
    else if (BUFFER_COUNT(&comparison->trials[0], struct trial) == 1)
        buffer_printf(verdict, "The hits are identical, and one run of each shows no measurable "
                               "difference in time; --repeat 5 gives a spread to judge by.");
    else if (gap <= spread)
        buffer_printf(verdict,
                      "The hits are identical, and there is no measurable difference in time: the "
                      "gap of %s is within the spread of %s.",
                      describe_seconds(gap).text, describe_seconds(spread).text);
    else
        buffer_printf(verdict,
                      "The hits are identical, and %s is faster by %s (%.1f%%), more than the "
                      "spread of %s.",
                      faster->name, describe_seconds(gap).text, 100 * gap / slower->total,
                      describe_seconds(spread).text);
}

static void write_table(const struct outcome *outcomes, struct buffer *table) {
    buffer_printf(table, "%-8s %12s %9s %9s %11s %13s %9s %9s %10s %9s %8s %9s\n", "strategy",
                  "hits", "seam_hits", "seam_msgs", "seam_bytes", "scanned_twice", "seam_s",
                  "wait_s", "total_s", "spread_s", "GB/s", "imbalance");
    for (const struct outcome *outcome = outcomes; outcome < outcomes + STRATEGY_COUNT; outcome++) {
        const struct metrics *counts = &outcome->counts;
        buffer_printf(table,
                      "%-8s %12" PRIu64 " %9" PRIu64 " %9" PRIu64 " %11" PRIu64 " %13" PRIu64
                      " %9.6f %9.6f %10.6f %9.6f %8.3f %9.2f\n",
                      outcome->name, counts->hits, counts->seam_hits, counts->seam_messages,
                      counts->seam_bytes, counts->symbols_scanned_twice, outcome->seam,
                      outcome->wait, outcome->total, outcome->spread, throughput(outcome) / 1e9,
                      outcome->imbalance);
    }
}

static json_t *json_of(const struct outcome *outcome) {
    const struct metrics *counts = &outcome->counts;
    char digest[20];
    (void)snprintf(digest, sizeof digest, "%016" PRIx64, outcome->median_trial->digest);
    return json_pack(
        "{sI ss sI sI sI sI sf sf sf sf sf sf so}", "hits", (json_int_t)counts->hits, "digest",
        digest, "seam_hits", (json_int_t)counts->seam_hits, "seam_messages",
        (json_int_t)counts->seam_messages, "seam_bytes", (json_int_t)counts->seam_bytes,
        "symbols_scanned_twice", (json_int_t)counts->symbols_scanned_twice, "seam_seconds",
        outcome->seam, "wait_seconds", outcome->wait, "total_seconds", outcome->total,
        "total_seconds_spread", outcome->spread, "throughput", throughput(outcome), "imbalance",
        outcome->imbalance, "per_rank", summary_of_ranks(&outcome->median_trial->ranks));
}

static json_t *json_of_all(const struct strategy_comparison *comparison, const struct run *run,
                           const struct outcome *outcomes, const char *verdict) {
    const struct needles *needles = &run->tables.needles;
    return json_pack("{ss si sI sI ss sI sI sI sb ss so so so so s{so so}}", "version",
                     KMPSCAN_VERSION, "ranks", run->world->size, "cores",
                     (json_int_t)comparison->cpu_cores, "repeats", (json_int_t)run->job->repeats,
                     "kernel", summary_kernel(run), "bytes", (json_int_t)outcomes[0].counts.bytes,
                     "patterns", (json_int_t)needles->pattern_count, "longest_pattern",
                     (json_int_t)needles->longest, "identical", comparison->identical, "verdict",
                     verdict, "damaged", summary_of_damage(&run->stitch.damage), "unsearched",
                     summary_of_unsearched(run), "unused", summary_of_unused(comparison->unused),
                     "left_out", chosen_summary_of_left_out(run), "strategies", outcomes[0].name,
                     json_of(&outcomes[0]), outcomes[1].name, json_of(&outcomes[1]));
}

void comparison_report(const struct strategy_comparison *comparison, const struct run *run,
                       struct buffer *table, struct buffer *json) {
    struct timing *timings = calloc(run->job->repeats, sizeof *timings);
    if (!timings) {
        table->failed = true;
        return;
    }
    const struct outcome outcomes[STRATEGY_COUNT] = {
        outcome_of(&comparison->trials[STRATEGY_OVERLAP], STRATEGY_OVERLAP, timings),
        outcome_of(&comparison->trials[STRATEGY_HANDOFF], STRATEGY_HANDOFF, timings),
    };
    struct buffer verdict = {0};
    write_verdict(comparison, outcomes, &verdict);
    write_table(outcomes, table);
    table->failed |= verdict.failed;
    if (!verdict.failed) {
        buffer_printf(table, "%s\n", (const char *)verdict.data);
        summary_render(json_of_all(comparison, run, outcomes, (const char *)verdict.data), json);
    }
    buffer_free(&verdict);
    free(timings);
}

void comparison_free(struct strategy_comparison *comparison) {
    for (size_t strategy = 0; strategy < STRATEGY_COUNT; strategy++) {
        struct buffer *trials = &comparison->trials[strategy];
        for (size_t i = 0; i < BUFFER_COUNT(trials, struct trial); i++)
            buffer_free(&BUFFER_ITEMS(trials, struct trial)[i].ranks);
        buffer_free(trials);
    }
}

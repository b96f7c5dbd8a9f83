/* The counts and times of a run, for its summary. */
#ifndef KMPSCAN_CLUSTER_METRICS_H
#define KMPSCAN_CLUSTER_METRICS_H

#include "cluster/launch.h"
#include "scan/scanner.h"

struct phase_seconds {
    double setup, scan, wait, seam, write, total;
    double checkpoint; /* a part of `scan` and `wait` */
};

/* These describe one rank, or all ranks if they come from metrics_total. */
struct metrics {
    /* `bytes` is the size after decoding. It includes `resumed_bytes`, which earlier runs read. */
    uint64_t bytes, resumed_bytes;
    uint64_t hits;               /* for `extract`, the lines, reads and sequences that it writes */
    uint64_t reads[READ_COUNTS]; /* --best counts all, assigned and ambiguous reads */
    uint64_t extracted_reads, extracted_sequences;
    uint64_t cut_texts; /* rows whose column `text` has only a part of a long line */
    uint64_t seam_hits, seam_messages, seam_bytes, symbols_scanned_twice;
    struct record_lengths record_lengths;
    struct phase_seconds seconds;
    double cpu_seconds; /* in reading, decoding and matching */
    char host[HOST_NAME_SIZE];
};

/* Takes one struct metrics for each rank, sums their counts and keeps the longest time of each
 * phase. `cpu_seconds` and `host` stay zero, as they are only reported for single ranks. */
struct metrics metrics_total(const struct buffer *ranks);
void metrics_add_record_lengths(struct metrics *metrics, struct record_lengths more);

#endif

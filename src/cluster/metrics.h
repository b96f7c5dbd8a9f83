/* The counts and times of a run, for its summary. */
#ifndef KMPSCAN_CLUSTER_METRICS_H
#define KMPSCAN_CLUSTER_METRICS_H

#include "cluster/launch.h"
#include "result/spool/rows.h"

struct phase_seconds {
    double setup, scan, wait, seam, write, total;
    double checkpoint; /* a part of `scan` and `wait` */
};

/* These are of one rank, or after metrics_total of all. */
struct metrics {
    uint64_t bytes, resumed_bytes; /* decoded: all, and those of earlier runs */
    uint64_t hits;               /* for `extract`, the lines, reads and sequences that it writes */
    uint64_t reads[READ_COUNTS]; /* with --best */
    uint64_t extracted_reads, extracted_sequences;
    uint64_t cut_texts; /* rows whose column `text` has only a part of a long line */
    uint64_t seam_hits, seam_messages, seam_bytes, symbols_scanned_twice;
    struct phase_seconds seconds;
    double cpu_seconds; /* in reading, decoding and matching */
    char host[HOST_NAME_SIZE];
};

/* Sums the counts of an array of metrics, and takes the longest of each phase. */
struct metrics metrics_total(const struct buffer *ranks);

#endif

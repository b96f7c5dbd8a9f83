/* What a run measured. */
#ifndef KMPSCAN_CLUSTER_METRICS_H
#define KMPSCAN_CLUSTER_METRICS_H

#include "cluster/launch.h"
#include "result/spool/rows.h"

struct phase_seconds {
    double setup, scan, wait, seam, write, total;
    double checkpoint; /* a part of `scan` and `wait` */
};

/* Of one rank; or, with the counts summed, of all. */
struct metrics {
    uint64_t bytes, resumed_bytes, hits;
    uint64_t reads[READ_COUNTS]; /* with --best */
    uint64_t extracted_reads,
        extracted_sequences; /* the rest of the `hits` of `extract` are lines */
    uint64_t cut_texts;
    uint64_t seam_hits, seam_messages, seam_bytes, symbols_scanned_twice;
    struct phase_seconds seconds;
    double cpu_seconds; /* in reading, decoding and matching */
    char host[HOST_NAME_SIZE];
};

/* Sums the counts of an array of metrics, and takes the longest of each phase. */
struct metrics metrics_total(const struct buffer *ranks);

#endif

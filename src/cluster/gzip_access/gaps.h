/* Where a job wants entries into its plain gzip files. Every rank derives the same. */
#ifndef KMPSCAN_CLUSTER_GZIP_ACCESS_GAPS_H
#define KMPSCAN_CLUSTER_GZIP_ACCESS_GAPS_H

#include "cluster/gzip_access/cache.h"
#include "cluster/plan.h"

/* Every rank holds all entries. */
enum { MOST_INTERVALS = 1024 };

/* An unscanned part of a file, from one known point to the next, that is too large for one rank.
 * It falls into equal intervals, each of which is to get an point near its start. */
struct gap {
    struct piece piece;
    uint64_t intervals;
};

/* A part of a interval, short enough that losing its speculation costs seconds. */
struct chunk {
    struct piece piece;
    bool starts_gap, ends_interval;
};

struct gaps {
    const struct catalogue *catalogue;
    int ranks;
    uint64_t shortest_interval;

    struct buffer list; /* struct gap, in order */
    double total_cost;  /* of all that the job has yet to scan */
};

/* Needs the units' entries, and the spans of earlier runs. */
MUST_USE bool gaps_list(struct gaps *gaps, const struct buffer *finished_spans,
                        struct error *error);
struct piece gap_interval(const struct gap *gap, uint64_t index);
/* Appends a struct chunk for those gaps that still lack entries, after this run's shared ones, and
 * that gain from three decodings. A gap's last interval leads to no point, and has none. */
void gaps_list_chunks(const struct gaps *gaps, const struct buffer *shared, struct buffer *chunks);

#endif

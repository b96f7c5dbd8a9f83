/* Where a job wants entries into its plain gzip files. Every rank derives the same. */
#ifndef KMPSCAN_CLUSTER_GZIP_ACCESS_GAPS_H
#define KMPSCAN_CLUSTER_GZIP_ACCESS_GAPS_H

#include "cluster/run.h"

/* Every rank holds all entries. */
enum { MOST_STRETCHES = 1024 };

/* An unscanned part of a file, from one known entry to the next, that is too large for one rank.
 * It falls into equal stretches, each of which is to get an entry near its start. */
struct gap {
    struct piece piece;
    uint64_t stretches;
};

/* A part of a stretch, short enough that losing its trace costs seconds. */
struct leg {
    struct piece piece;
    bool starts_gap, ends_stretch;
};

struct gaps {
    struct buffer list; /* struct gap, in order */
    double total_cost;  /* of all that the job has yet to scan */
};

/* Needs the units' entries, and the spans of earlier runs. */
MUST_USE bool gaps_list(const struct run *run, struct gaps *gaps, struct error *error);
struct piece gap_stretch(const struct gap *gap, uint64_t index);
/* Appends a struct leg for those gaps that still lack entries, after this run's shared ones, and
 * that gain from three decodings. A gap's last stretch leads to no entry, and has none. */
void gaps_list_legs(const struct run *run, const struct gaps *gaps, struct buffer *legs);

#endif

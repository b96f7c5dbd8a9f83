/* Decides where plain gzip files need more access points. All ranks come to the same answer. */
#ifndef KMPSCAN_CLUSTER_GZIP_ACCESS_GAPS_H
#define KMPSCAN_CLUSTER_GZIP_ACCESS_GAPS_H

#include "cluster/gzip_access/cache.h"
#include "cluster/plan.h"

/* This bounds memory, since every rank holds a point of 32 KiB for each interval of the job. */
enum { MOST_INTERVALS = 1024 };

/* A gap is an unscanned piece that has no access point inside and is too large for one rank. It is
 * divided into equal intervals, each of which is to get an access point near its start. */
struct gap {
    struct piece piece;
    uint64_t intervals, interval_length;
};

/* A chunk is a part of an interval, short enough that a stopped run loses only seconds on it. */
struct chunk {
    struct piece piece;
    bool starts_gap, ends_interval;
};

struct gaps {
    const struct catalogue *catalogue;
    int ranks;
    uint64_t shortest_interval; /* in compressed bytes */
    struct buffer list;         /* struct gap, in the order of the corpus */
    double total_cost;          /* of all that the job has yet to scan */
};

/* Fills `list` and `total_cost`. The caller has set the other fields. */
MUST_USE bool gaps_list(struct gaps *gaps, const struct buffer *finished_spans,
                        struct error *error);
/* Appends the chunks of the gaps that are worth decoding in full, given the points `found` so far
 * (struct unit_point). A gap's last interval leads to no new point, so it gets no chunks. */
void gaps_list_chunks(const struct gaps *gaps, const struct buffer *found, struct buffer *chunks);

#endif

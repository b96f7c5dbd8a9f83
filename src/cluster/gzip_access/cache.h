/* The entries into plain gzip files that a rank knows: those of this run in memory, and others as
 * one small file each, in the work folder and in the folder of --gzip-index. Failures here only
 * cost time: a file without the point that a piece needs is read whole. */
#ifndef KMPSCAN_CLUSTER_GZIP_ACCESS_CACHE_H
#define KMPSCAN_CLUSTER_GZIP_ACCESS_CACHE_H

#include "checkpoint/workspace.h"
#include "corpus/catalogue.h"
#include "corpus/gzip_access/store.h"

struct unit_point {
    uint64_t unit;
    struct access_point point;
};

struct point_place {
    uint64_t unit, byte;
};

struct entries {
    struct access_point_store store;
    const struct catalogue *catalogue;
    const struct workspace *workspace;
    const char *index;      /* empty: none */
    struct buffer shared;   /* struct unit_point: the same on every rank */
    struct unit_point last; /* that this rank has made */
    struct buffer offsets;  /* uint64_t: what the units' `access_points` point into */
    bool warned;
};

void entries_init(struct entries *entries, const struct catalogue *catalogue,
                  const struct workspace *workspace, const char *index);

/* One rank. Creates the index's folder, and appends a struct point_place for each stored point. */
MUST_USE bool entries_list_stored(const struct entries *entries, struct buffer *places,
                                  struct error *error);

#endif

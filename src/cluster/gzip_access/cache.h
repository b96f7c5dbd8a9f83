/* The access points that one rank knows. Those that this run has found are in memory. Others are
 * small files, one for each point, in the folder of --gzip-index and in the work folder. Losing a
 * point only costs time, since a gzip file that lacks a needed point is read whole by one rank. */
#ifndef KMPSCAN_CLUSTER_GZIP_ACCESS_CACHE_H
#define KMPSCAN_CLUSTER_GZIP_ACCESS_CACHE_H

#include "checkpoint/span.h"
#include "corpus/gzip_access/store.h"

struct unit_point {
    uint64_t unit;
    struct access_point point;
};

enum { INDEX_FOLDER, WORK_FOLDER, CACHE_FOLDERS };

struct point_cache {
    struct access_point_store store; /* comes first, so that its functions can cast it back */
    struct catalogue *catalogue;
    const char *folders[CACHE_FOLDERS]; /* NULL for one that the job does not have */
    struct buffer positions;            /* struct position: where the known points lie */
    struct buffer offsets;              /* uint64_t: the memory of the units' `access_points` */
    struct buffer found;                /* struct unit_point: those of this run, from all ranks */
    struct unit_point last_kept;        /* where this rank's next piece is likely to begin */
    bool has_warned;
};

/* Either folder may be NULL. Returns NULL if there is no memory. */
struct point_cache *point_cache_create(struct catalogue *catalogue, const char *index_folder,
                                       const char *work_folder);
/* Creates the index folder, and fills `positions` from the file names in both folders. */
MUST_USE bool point_cache_list_files(struct point_cache *cache, struct error *error);
/* Adds the points of `found` to `positions`, and sets each unit's `access_points` from those. */
MUST_USE bool point_cache_update_units(struct point_cache *cache, struct error *error);

#endif

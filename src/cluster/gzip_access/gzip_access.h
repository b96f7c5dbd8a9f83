/* Lets several ranks share a plain gzip file, by finding access points in it before the ranges are
 * planned. An access point is a deflate block with the 32 KiB of text before it, which is all that
 * a decoder needs to start there. This is the only header of its folder that other code uses. */
#ifndef KMPSCAN_CLUSTER_GZIP_ACCESS_GZIP_ACCESS_H
#define KMPSCAN_CLUSTER_GZIP_ACCESS_GZIP_ACCESS_H

#include "checkpoint/workspace.h"
#include "cluster/job.h"
#include "cluster/world.h"
#include "corpus/catalogue.h"
#include "corpus/gzip_access/store.h"

/* Gives the catalogue's units the access points that are on disk, and finds more where a file is
 * too large for one rank, except in the `finished_spans` of earlier runs. Adds this rank's decoding
 * time to `cpu_seconds`. The call is collective, and on failure all ranks return NULL.
 *
 * The store borrows the job, the catalogue and the workspace. It owns the units' `access_points`,
 * which must not be read after a failure or after gzip_access_free. */
MUST_USE struct access_point_store *
gzip_access_prepare(const struct world *world, const struct job *job, struct catalogue *catalogue,
                    const struct workspace *workspace, const struct buffer *finished_spans,
                    double *cpu_seconds, struct error *error);
/* The store may be NULL. */
void gzip_access_free(struct access_point_store *store);

#endif

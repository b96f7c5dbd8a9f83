/* The phases that all commands share: compile, survey, and then plan, scan and stitch. Each is
 * collective, and ends in an agreement. */
#ifndef KMPSCAN_CLUSTER_RUN_H
#define KMPSCAN_CLUSTER_RUN_H

#include "checkpoint/journal.h"
#include "cluster/found.h"
#include "cluster/node_copy.h"
#include "cluster/plan.h"
#include "cluster/resume.h"

/* Set the first group, and zero the rest. It must stay where it is. */
struct run {
    const struct world *world;
    const struct job *job;
    void (*on_planned)(const struct run *run); /* may be NULL */

    const struct kernels *kernels;
    struct node_copy blob;
    struct tables tables;
    struct matcher matcher;
    struct search_setup setup;

    struct catalogue catalogue;
    struct workspace workspace;
    struct earlier_work earlier;

    struct access_point_store *access_points; /* NULL before the first search */

    /* Of the last search. */
    struct plan plan;
    struct journal journal;
    struct spool seam_rows;
    struct stitch stitch; /* its extents are this rank's rows; its damage and findings are those of
                             all ranks */
    struct metrics metrics;
    bool saw_fasta; /* on any rank */
};

/* The arguments count on rank 0 only. The patterns are used up. NULL for them, on all ranks,
 * prepares a pack. */
MUST_USE bool run_compile(struct run *run, struct pattern_set *patterns, struct error *error);
/* Needs the workspace. Forgets any earlier search. */
MUST_USE bool run_search(struct run *run, unsigned strategy, struct error *error);

/* Of the survey and the last search together. */
uint64_t run_count_findings(const struct run *run, enum finding_kind kind);
/* The exit code of a run that has written its result. */
enum status run_status(const struct run *run);
struct found run_found(struct run *run);

void run_forget_search(struct run *run);
void run_free(struct run *run);

#endif

/* Holds the state of a run, and leads it through the phases that the commands share: it compiles
 * the patterns, and then plans, scans and stitches. Between the two, the caller fills in the
 * catalogue, the workspace and the earlier work. */
#ifndef KMPSCAN_CLUSTER_RUN_H
#define KMPSCAN_CLUSTER_RUN_H

#include "checkpoint/journal.h"
#include "cluster/found.h"
#include "cluster/node_copy.h"
#include "cluster/plan.h"
#include "cluster/resume.h"

/* Set the first three members, and zero the rest. A run must not move. */
struct run {
    const struct world *world;
    const struct job *job;
    void (*on_planned)(const struct run *run); /* may be NULL */

    const struct kernels *kernels;
    struct node_copy blob; /* the bytes of `tables` */
    struct tables tables;
    struct matcher matcher;
    struct search_setup setup;

    struct catalogue catalogue;
    struct workspace workspace;
    struct earlier_work earlier;

    struct access_point_store *access_points; /* NULL before the first search */

    /* The rest describes the last search. */
    struct plan plan;
    struct journal journal;
    struct spool seam_rows;
    struct stitch stitch; /* has this rank's rows, and the damage and findings of all ranks */
    struct metrics metrics;
    uint64_t saw_fasta; /* 1 if any rank did */
};

/* The next two are collective, and give all ranks the same error. This one compiles rank 0's
 * patterns, and frees them. For `pack`, all ranks pass NULL. */
MUST_USE bool run_compile(struct run *run, struct pattern_set *patterns, struct error *error);
/* Plans, scans and stitches, after forgetting any earlier search. */
MUST_USE bool run_search(struct run *run, unsigned strategy, struct error *error);

/* Counts the findings of the catalogue and of the last search. */
uint64_t run_count_findings(const struct run *run, enum finding_kind kind);
/* Returns the exit code of a run that has written its result. */
enum status run_status(const struct run *run);
struct found run_found(struct run *run);

void run_forget_search(struct run *run);
void run_free(struct run *run);

#endif

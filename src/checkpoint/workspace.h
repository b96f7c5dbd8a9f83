/* Manages the work folder, in which a job spools its rows and keeps its checkpoints, and the lock
 * that keeps a second job from writing the same output. */
#ifndef KMPSCAN_CHECKPOINT_WORKSPACE_H
#define KMPSCAN_CHECKPOINT_WORKSPACE_H

#include "base/files.h"
#include "result/spool/spool.h"

#define MANIFEST_FILE "job"
#define UNSPLIT_FILE "unsplit"           /* lists the inputs that must go whole to one rank */
#define FINGERPRINTS_FILE "fingerprints" /* has those that were taken after the manifest */

/* Rank 0 fills it in and broadcasts it. */
struct workspace {
    char folder[PATH_MAX - 64];
    bool owned;       /* the folder is this job's, and rank 0 holds its lock */
    bool checkpoints; /* spools have names and outlive the run */
    int lock;         /* a descriptor */
    char lock_path[PATH_MAX];
    uint64_t run;          /* a random number that is part of the names of this run's files */
    uint64_t previous_run; /* the number of the run that had the lock before, or 0 */
    uint64_t job_hash;     /* of the manifest */
};

/* The output that the work is for. */
struct work_output {
    const char *name; /* as the user gave it */
    const char *path; /* with links followed; empty for standard output */
    bool is_stream;
};

/* Rank 0 creates the folder and takes the lock. Output to a stream without --work-dir gets the
 * temporary folder instead, and no checkpoints. */
MUST_USE bool workspace_claim(struct workspace *workspace, const struct work_output *output,
                              const char *work_dir, struct error *error);

/* Chooses this node's $TMPDIR, or /tmp where it lacks that, for a workspace that is not owned. */
void workspace_use_temporary_folder(struct workspace *workspace);

struct path_text workspace_file(const struct workspace *workspace, const char *name);
/* `kind` is "rows" or "index" for a spool, and "mark" for a span list. */
struct path_text workspace_rank_file(const struct workspace *workspace, const char *kind,
                                     uint64_t run, uint64_t rank);
/* Opens the spools that a rank of an earlier run has left. */
void workspace_stored_spools(const struct workspace *workspace, uint64_t run, uint64_t rank,
                             struct spool *rows, struct spool *index);
/* Opens a spool of this run, which has a name and outlives it if there are checkpoints. */
void workspace_rank_spool(const struct workspace *workspace, const char *kind, int rank,
                          struct spool *spool);
/* Opens a spool that ends with the run. */
void workspace_scratch_spool(const struct workspace *workspace, struct spool *spool);

/* Only rank 0 calls the rest. This one appends the names of the folder's span lists. */
MUST_USE bool workspace_find_span_lists(const struct workspace *workspace, struct buffer *names,
                                        struct error *error);
/* Removes the files that runs of a job leave, and no others. */
MUST_USE bool workspace_empty(const struct workspace *workspace, struct error *error);
/* Gives up the lock, and removes the folder unless it has the checkpoint of an unfinished job. */
void workspace_release(struct workspace *workspace, bool job_is_done);

#endif

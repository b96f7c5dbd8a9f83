/* The folder in which a job spools its rows and keeps its checkpoints. */
#ifndef KMPSCAN_CHECKPOINT_WORKSPACE_H
#define KMPSCAN_CHECKPOINT_WORKSPACE_H

#include "result/spool/spool.h"

#include <limits.h>

#define MANIFEST_FILE "job"
#define UNSPLIT_FILE "unsplit"

/* Rank 0 fills it in and broadcasts it. */
struct workspace {
    char folder[PATH_MAX - 64];
    bool owned;       /* the folder is this job's, and rank 0 holds its lock */
    bool checkpoints; /* spools have names and outlive the run */
    int lock;
    char lock_path[PATH_MAX];
    uint64_t run;          /* random; part of every file's name */
    uint64_t previous_run; /* of the job that held the lock before; 0: none */
    uint64_t job_hash;
};

struct workspace_path {
    char text[PATH_MAX];
};

/* The output that the work is for. */
struct work_output {
    const char *name; /* as the user gave it */
    const char *path; /* with links followed; empty for standard output */
    bool is_stream;
};

/* Rank 0. A stream with no --work-dir gets the temporary folder, and no checkpoints. */
MUST_USE bool workspace_claim(struct workspace *workspace, const struct work_output *output,
                              const char *work_dir, struct error *error);

/* For a workspace that is not owned: this node's own $TMPDIR, or /tmp where it lacks that. */
void workspace_use_temporary_folder(struct workspace *workspace);

struct workspace_path workspace_file(const struct workspace *workspace, const char *name);
/* `kind` is "rows", "index" or "mark". */
struct workspace_path workspace_rank_file(const struct workspace *workspace, const char *kind,
                                          uint64_t run, uint64_t rank);
/* The spools that a rank of an earlier run has left. */
void workspace_stored_spools(const struct workspace *workspace, uint64_t run, uint64_t rank,
                             struct spool *rows, struct spool *index);
/* A spool that ends with the run. */
void workspace_scratch_spool(const struct workspace *workspace, struct spool *spool);

/* Rank 0. The names (strings) of the checkpoints in the folder. */
MUST_USE bool workspace_list_marks(const struct workspace *workspace, struct buffer *names,
                                   struct error *error);
/* Rank 0. Removes the files that runs of a job leave, and no others. */
MUST_USE bool workspace_empty(const struct workspace *workspace, struct error *error);
/* Rank 0. Gives up the lock, and removes the folder unless a checkpoint is to be kept in it. */
void workspace_release(struct workspace *workspace, bool job_is_done);

#endif

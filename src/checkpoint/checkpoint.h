/* Writes a job's checkpoints, and reads back the work that its earlier runs have finished.
 *
 * A checkpoint is the manifest, which identifies the job, and a span list for each rank and run.
 * That file holds the manifest's hash and the finished spans, which point into the spools. */
#ifndef KMPSCAN_CHECKPOINT_CHECKPOINT_H
#define KMPSCAN_CHECKPOINT_CHECKPOINT_H

#include "checkpoint/span.h"
#include "checkpoint/workspace.h"
#include "scan/search_setup.h"

/* The job as it is now, which a checkpoint must fit. */
struct checkpoint_job {
    struct workspace *workspace;
    const struct buffer *manifest; /* only rank 0 has it */
    struct catalogue *catalogue;
    const struct corpus_policy *policy;
    const struct search_setup *setup;
};

/* Rank 0 starts the checkpoints and sets the workspace's job hash. Without `resume`, it removes any
 * earlier checkpoint. With it, it refuses a changed job. Otherwise it appends the names of the span
 * lists, and if there are any, restores the planned catalogue as planned.h describes and appends
 * the paths of the files that must not be split. */
MUST_USE bool checkpoint_begin(const struct checkpoint_job *job, bool resume,
                               struct buffer *span_lists, struct buffer *unsplittable,
                               struct buffer *changes, struct error *error);
/* Refuses to resume, for the reason that `change` gives as text. Frees that, and returns false. */
bool checkpoint_refuse(const struct workspace *workspace, struct buffer *change,
                       struct error *error);

/* The rank's spools must have been synced. */
MUST_USE bool checkpoint_write_span_list(const struct workspace *workspace, int rank,
                                         const struct buffer *spans, struct error *error);
/* Appends the list's spans that are intact and still usable, and returns false if any is damaged.
 * It sets `error` if a file that they rely on, such as a reference, has changed or is an output. */
bool checkpoint_read_span_list(const struct checkpoint_job *job, const char *name,
                               struct buffer *spans, struct error *error);
void checkpoint_note_damage(const struct workspace *workspace, const char *list);

/* A file of the work folder, in memory. Start with it zeroed, and free its bytes. */
struct stored_file {
    struct buffer bytes;
    struct slice content; /* what follows the header */
    uint64_t version;
};

MUST_USE bool checkpoint_load(const struct workspace *workspace, const char *name,
                              struct stored_file *file, struct error *error);
MUST_USE bool checkpoint_store(struct path_text path, struct slice content, struct error *error);
/* Returns whether a loaded span list is of this job. If so, its content is now only its spans. */
bool checkpoint_open_span_list(struct stored_file *list, uint64_t job_hash);
/* Opens a stored span's spools, and verifies its checksums. The caller closes both in any case. */
bool checkpoint_open_span(const struct workspace *workspace, const struct span *span,
                          struct spool *rows, struct spool *index);

#endif

/* Writes a job's checkpoints, and reads back the work that earlier runs of it have finished.
 *
 * A checkpoint is the manifest and a mark for each rank of each run. A mark is a file that lists
 * the spans which that rank has finished. The spans point into the rank's spools. */
#ifndef KMPSCAN_CHECKPOINT_CHECKPOINT_H
#define KMPSCAN_CHECKPOINT_CHECKPOINT_H

#include "checkpoint/span.h"
#include "checkpoint/workspace.h"
#include "scan/search_setup.h"

/* The job as it is now, which a checkpoint must fit. */
struct checkpoint_job {
    struct workspace *workspace;
    const struct buffer *manifest; /* only rank 0 has it */
    const struct catalogue *catalogue;
    const struct corpus_policy *policy;
    const struct search_setup *setup;
};

/* For rank 0. Sets the workspace's job hash. Without `resume`, it removes any earlier checkpoint.
 * With it, it refuses a changed job, and appends the names of the marks and the paths of the files
 * that must not be split. */
MUST_USE bool checkpoint_begin(const struct checkpoint_job *job, bool resume, struct buffer *marks,
                               struct buffer *unsplittable, struct error *error);
/* Fails with the text in `change`, which it frees. */
bool checkpoint_refuse(const struct workspace *workspace, struct buffer *change,
                       struct error *error);

/* The rank's spools must have been synced. */
MUST_USE bool checkpoint_write_mark(const struct workspace *workspace, int rank,
                                    const struct buffer *spans, struct error *error);
/* Appends the mark's spans that are intact and still count, and returns false if any is damaged. It
 * sets `error` if an indirect input of one of them has changed, or is now an output. */
bool checkpoint_read_mark(const struct checkpoint_job *job, const char *name, struct buffer *spans,
                          struct error *error);
void checkpoint_note_damage(const struct workspace *workspace, const char *mark);

/* A file of the work folder, out of its envelope. Start with it zeroed, and free its bytes. */
struct stored_file {
    struct buffer bytes;
    struct slice content;
    uint64_t version; /* ENVELOPE_TORN also for a file that is missing */
};

MUST_USE bool checkpoint_load(const struct workspace *workspace, const char *name,
                              struct stored_file *file, struct error *error);
MUST_USE bool checkpoint_store(const struct workspace *workspace, const char *name,
                               struct slice content, struct error *error);
/* Whether the loaded mark is whole and has this job hash. If so, its content is now its spans. */
bool checkpoint_open_mark(struct stored_file *mark, uint64_t job_hash);
/* Opens the spools of a stored span, and returns whether its parts of them have their checksums.
 * Close both either way. */
bool checkpoint_open_span(const struct workspace *workspace, const struct span *span,
                          struct spool *rows, struct spool *index);

#endif

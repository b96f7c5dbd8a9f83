/* Starts a job's checkpoints, and reads back the work that earlier runs of it have finished. */
#ifndef KMPSCAN_CHECKPOINT_CHECKPOINT_H
#define KMPSCAN_CHECKPOINT_CHECKPOINT_H

#include "checkpoint/span.h"
#include "checkpoint/workspace.h"

/* What the work folder holds for a job that resumes. Zeroed is nothing. */
struct resumption {
    struct buffer marks;   /* strings: their names */
    struct buffer unsplit; /* strings: the files that must go whole to one rank */
    /* Of a manifest of version 1, all uint64_t: its hash, and then what version1_match gives. */
    struct buffer version1;
};

/* Rank 0. Sets the workspace's job hash. With `resume`, it fills in the resumption and refuses a
 * changed job; without, it removes any earlier checkpoint. */
MUST_USE bool checkpoint_begin(struct workspace *workspace, const struct buffer *manifest,
                               const struct catalogue *catalogue, bool resume,
                               struct resumption *resumption, struct error *error);
void resumption_free(struct resumption *resumption);

/* A mark holds the spans that one rank of one run has finished. Its spools must be synced. */
MUST_USE bool checkpoint_write_mark(const struct workspace *workspace, int rank,
                                    const struct buffer *spans, struct error *error);
/* Appends the mark's spans that are intact and still count. False if any is damaged. It sets
 * `error` if an indirect input of one of them has changed, or is now an output. */
bool checkpoint_read_mark(const struct workspace *workspace, const char *name,
                          const struct resumption *resumption, const struct catalogue *catalogue,
                          const struct corpus_policy *policy, struct buffer *spans,
                          struct error *error);

/* Rank 0. `paths` are strings, and replace the earlier ones. */
MUST_USE bool checkpoint_write_unsplit(const struct workspace *workspace,
                                       const struct buffer *paths, struct error *error);

#endif

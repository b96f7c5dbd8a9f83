/* The first phase of a run, which turns the corpora that the user named into the catalogue. The
 * ranks share the work of listing folders and of probing files. */
#ifndef KMPSCAN_CLUSTER_DISCOVERY_H
#define KMPSCAN_CLUSTER_DISCOVERY_H

#include "cluster/world.h"
#include "corpus/catalogue.h"

/* Fills an empty catalogue alike on all ranks, and prints its findings. Rank 0 gives `corpora` and
 * `own_files`, the paths that the job writes and must not search; the other ranks' `own_files` may
 * be overwritten. It also sets the catalogue's `newer_than`. The call is collective, and all ranks
 * return the same error. If the job `resumes`, a file that cannot be read is no error yet, as it
 * may be new. */
MUST_USE bool discover_corpus(const struct world *world, const struct corpus_policy *policy,
                              const struct buffer *corpora, struct buffer *own_files, bool resumes,
                              struct catalogue *catalogue, struct error *error);

#endif

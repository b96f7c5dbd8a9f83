/* Looks at one file to learn how it can be split and what it will cost. */
#ifndef KMPSCAN_CORPUS_PROBE_H
#define KMPSCAN_CORPUS_PROBE_H

#include "corpus/catalogue.h"
#include "corpus/current_folder.h"

/* Among many files, a small one is neither looked at nor split, and is read without MPI-IO. */
enum { MANY_FILES = 256, SMALL_FILE = 1 << 20 };

struct probing {
    const struct corpus_policy *policy;
    const struct buffer *outputs; /* strings: no input may have one of these files as its source */
    bool skips_small_files;
    /* Whether an HDF5 file without any text, or without a --dataset, is a fault and not a note. */
    bool needs_text, needs_datasets;
    struct slice unknown_extension; /* the cache of extension_is_unknown */
    struct current_folder folder;   /* for the caller to leave */
};

/* Adds the units of one entry of the listing. With --keep-going, an unreadable file is a unit. */
MUST_USE bool probe_listed(struct probing *probing, const char *listed, struct catalogue *catalogue,
                           struct error *error);

#endif

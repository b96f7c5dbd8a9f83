/* Looks at one file to learn how it can be split and what it will cost. */
#ifndef KMPSCAN_CORPUS_PROBE_H
#define KMPSCAN_CORPUS_PROBE_H

#include "corpus/catalogue.h"
#include "corpus/current_folder.h"
#include "corpus/file_type.h"

/* In a job of over MANY_FILES, a file of fewer than SMALL_FILE bytes is not probed or split, and is
 * read without MPI-IO. */
enum { MANY_FILES = 256, SMALL_FILE = 1 << 20 };

struct probing {
    const struct corpus_policy *policy;
    const struct buffer *outputs; /* strings: no input may have one of these files as its source */
    uint64_t corpus;              /* the number of the corpus that the file belongs to */
    bool skips_small_files;
    /* These make it an error if an HDF5 file lacks any text, or lacks a --dataset. */
    bool keeps_unreadable; /* such a file becomes a UNIT_UNREADABLE, and is no error */
    bool needs_text, needs_datasets;
    struct slice unknown_extension; /* the cache of extension_is_unknown */
    struct current_folder folder;   /* the caller ends with current_folder_leave */
    struct file_types *types;
};

/* Adds the units of one string of listing.h. With --keep-going, an unreadable file is a unit. */
MUST_USE bool probe_listed(struct probing *probing, const char *listed, struct catalogue *catalogue,
                           struct error *error);

#endif

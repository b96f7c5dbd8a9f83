/* Reads tiny files ahead, in batches. They cost more in system calls than in searching, and calls
 * of one kind run faster back to back. */
#ifndef KMPSCAN_CORPUS_PREFETCH_H
#define KMPSCAN_CORPUS_PREFETCH_H

#include "corpus/catalogue.h"
#include "corpus/current_folder.h"
#include "corpus/reading.h"

enum { MOST_PREFETCHED_FILES = 32 };

/* A zeroed struct holds no batch. */
struct prefetch {
    uint64_t first_unit;
    size_t count;
    struct slice contents[MOST_PREFETCHED_FILES];
    struct buffer store;
    struct current_folder folder;
    bool was_slow; /* the last batch was not in the page cache */
};

/* Returns the content of the first piece's file, valid until the next call. The pieces after it may
 * be read ahead. The data is NULL unless the file is tiny, unchanged and was read without a fault;
 * the caller then opens the file in the usual way, which reports any failure. */
struct slice prefetch_content(struct prefetch *prefetch, const struct catalogue *catalogue,
                              const struct piece *pieces, size_t count);
void prefetch_free(struct prefetch *prefetch);

#endif

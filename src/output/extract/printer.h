/* Writes a rank's part of the selected lines, as grep does, and of the selected records, as FASTQ
 * or as FASTA of 60 letters a line. */
#ifndef KMPSCAN_OUTPUT_EXTRACT_PRINTER_H
#define KMPSCAN_OUTPUT_EXTRACT_PRINTER_H

#include "cluster/job.h"
#include "output/extract/neighbours.h"
#include "result/writer.h"

#define GROUP_SEPARATOR "--\n"

struct print_setup {
    struct extraction extraction;
    struct selector rows;
    struct ending before;   /* of the earlier ranks */
    struct beginning after; /* of the later ranks */
    bool is_last;           /* no rank follows */
    bool follows_a_group;   /* an earlier rank has written a group of lines */
    /* Under --paired, each read has a bit for a hit in either mate, and `mate` is 0 or 1. */
    const uint8_t *pairs_with_hits;
    unsigned mate;
    struct byte_sink sink; /* its `write` is NULL to measure */
    uint64_t offset;
    bool (*must_stop)(struct error *error);
};

struct printed {
    uint64_t bytes;
    uint64_t lines, reads, sequences; /* those that are selected, and begin on this rank */
    bool has_group;
};

MUST_USE bool print_extracted(const struct print_setup *setup, struct printed *printed,
                              struct error *error);

#endif

/* Writes a rank's part of the selected lines, as grep does, and of the selected records, as FASTQ
 * or as FASTA of 60 letters a line. */
#ifndef KMPSCAN_OUTPUT_EXTRACT_PRINTER_H
#define KMPSCAN_OUTPUT_EXTRACT_PRINTER_H

#include "cluster/job.h"
#include "output/extract/neighbours.h"
#include "result/writer.h"

#define GROUP_SEPARATOR "--\n"

struct print_job {
    struct extraction extraction;
    struct selector rows;
    struct ending before;
    struct beginning after;
    bool is_last;         /* no rank follows */
    bool follows_a_group; /* of lines, on an earlier rank */
    /* Under --paired: a bit for each read with a hit in either mate, and which mates to write. */
    const uint8_t *pairs_with_hits;
    unsigned mate;
    struct byte_sink sink; /* its `write` is NULL to measure */
    uint64_t offset;
    bool (*must_stop)(struct error *error);
};

struct printed {
    uint64_t bytes;
    uint64_t lines, reads, sequences; /* selected, and begun here */
    bool has_group;
};

MUST_USE bool print_extracted(const struct print_job *job, struct printed *printed,
                              struct error *error);

#endif

/* Many ranks in one process: each scans its pieces of a file in memory, and then all stitch. */
#ifndef KMPSCAN_TESTS_SIMULATION_H
#define KMPSCAN_TESTS_SIMULATION_H

#include "oracle.h"
#include "scan/stitch.h"

enum { MOST_SIMULATED_PATTERNS = 16 };

struct simulation {
    struct slice file;
    unsigned format;
    const struct tables *tables;
    const struct seam_strategy *strategy;
    struct result_spec result;
    struct extraction extraction;
    bool without_early_filters;
    struct hit_condition condition;
    size_t block_size;
    size_t longest_header;
    /* The end of each piece, rising to the file's length. A repeated one is a rank without work. */
    const size_t *ends;
    size_t piece_count;
    size_t pieces_in_rank;

    struct buffer rows; /* as simulation_print_row gives them, or what is extracted */
    uint64_t
        counts[MOST_SIMULATED_PATTERNS]; /* of the selected hits, under --count or --max-hits */
    size_t longest_message;
    bool unsplittable; /* a reader has asked for the file to be read whole */
};

/* False if a reader refuses the file. */
MUST_USE bool simulation_run(struct simulation *simulation, struct error *error);

/* Reads the piece that `reading` is set to, and frees its scratch, but not its findings. */
MUST_USE bool simulation_read(struct reading *reading, struct slice file, unsigned format,
                              struct error *error);

struct printed_row {
    struct slice record;
    struct expected_hit hit;
    uint64_t line;
    struct slice matched, text;
};

void simulation_print_row(const struct printed_row *row, struct buffer *rows);

#endif

/* Brings a rank's bytes to the output: directly at their offsets, or, where only one rank may
 * write, by way of rank 0, one rank after another.
 *
 * Ranks write with the system's own calls. Open MPI's MPI-IO can report a failed write or close as
 * a success, and the size of a file that was laid out beforehand does not show the loss. */
#ifndef KMPSCAN_OUTPUT_OUTPUT_SINK_H
#define KMPSCAN_OUTPUT_OUTPUT_SINK_H

#include "cluster/found.h"
#include "output/destination.h"
#include "result/writer.h"

struct output_sink {
    const struct world *world;
    const struct destination *destination;
    bool single_writer;
    int descriptor;           /* -1 until this rank opens the output */
    uint64_t since_writeback; /* bytes */
    struct buffer message;
};

/* Every rank calls both, whatever has failed. Between them, it may write to the sink for as long
 * as its error is not set. */
struct byte_sink output_sink_open(struct output_sink *output, const struct found *found,
                                  const struct destination *destination, struct error *error);
void output_sink_close(struct output_sink *output, struct error *error);

#endif

/* How a rank's bytes reach the output: through MPI-IO at their offsets, or, where only one rank
 * may write, by way of rank 0, one rank after another. */
#ifndef KMPSCAN_OUTPUT_OUTLET_H
#define KMPSCAN_OUTPUT_OUTLET_H

#include "cluster/job.h"
#include "cluster/world.h"
#include "output/destination.h"
#include "result/writer.h"

struct outlet {
    const struct world *world;
    const struct destination *destination;
    const struct buffer *io_hints;
    bool single_writer;
    bool durable; /* sync before closing */

    bool file_open, stream_open;
    uint64_t end;             /* of the furthest write to the file */
    uint64_t since_writeback; /* bytes */
    MPI_File file;
    int descriptor; /* of the same file, if it is to be durable; else -1 */
    int stream;
    struct buffer message;
};

struct outlet outlet_for(const struct world *world, const struct job *job,
                         const struct destination *destination, bool durable);

/* Every rank calls both, whatever has failed. Between them, it may write to the sink for as long
 * as its error is not set. */
struct byte_sink outlet_open(struct outlet *outlet, struct error *error);
void outlet_close(struct outlet *outlet, struct error *error);

#endif

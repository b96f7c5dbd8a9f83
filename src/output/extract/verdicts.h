/* Decides which lines and records `extract` writes. A later hit can make a line wanted, so this has
 * its own reader of the rows, which runs ahead of the printer's. */
#ifndef KMPSCAN_OUTPUT_EXTRACT_VERDICTS_H
#define KMPSCAN_OUTPUT_EXTRACT_VERDICTS_H

#include "cluster/job.h"
#include "output/extract/neighbours.h"

enum verdict { VERDICT_LEFT_OUT, VERDICT_CONTEXT, VERDICT_SELECTED };

/* Set the first five members, zero the rest, and call verdicts_begin. Failures go to `error`. */
struct verdicts {
    struct extraction extraction;
    struct selector reader;
    struct slice intervals_before;
    struct beginning after;
    struct error *error;

    struct batch batch; /* the next record's start, once all hits of this one are read */
    size_t next_row;
    struct line_interval interval, next; /* zeroed where the record has no more */
    uint64_t previous_last;              /* the last line of the interval before those two */
    int64_t missing_qualities;           /* not 0 in a read that damage has cut off */
    uint64_t last_line;                  /* of the record; it is known once there is no `next` */
};

/* Starts in the record that is open before the rows. */
void verdicts_begin(struct verdicts *verdicts);
void verdicts_next_record(struct verdicts *verdicts);
/* Decides on a record without lines, such as a read. */
enum verdict verdicts_on_record(struct verdicts *verdicts, uint32_t kind);
/* Within a record, `line` must not be less than in the call before. */
enum verdict verdicts_on_line(struct verdicts *verdicts, uint64_t line);

#endif

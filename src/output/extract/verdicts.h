/* Which lines and records are written. It reads the rows' hits ahead of whoever reads their text.
 */
#ifndef KMPSCAN_OUTPUT_EXTRACT_VERDICTS_H
#define KMPSCAN_OUTPUT_EXTRACT_VERDICTS_H

#include "cluster/job.h"
#include "output/extract/neighbours.h"

enum verdict { VERDICT_LEFT_OUT, VERDICT_CONTEXT, VERDICT_SELECTED };

/* Set the first group, zero the rest, and call verdicts_begin. A failure shows in the error. */
struct verdicts {
    struct extraction extraction;
    struct selector reader;
    struct slice streaks_before;
    struct beginning after;
    struct error *error;

    struct batch batch; /* the next record's opening, once all of this one's hits are read */
    size_t next_row;
    struct streak streak, next; /* zeroed where the record has no more */
    uint64_t previous_last;     /* of the streak before them */
    int64_t missing_qualities;  /* not 0 in a read that damage has cut off */
    uint64_t last_line;         /* known once there is no `next` */
};

/* Starts in the record that is open before the rows. */
void verdicts_begin(struct verdicts *verdicts);
void verdicts_next_record(struct verdicts *verdicts);
/* For a record without lines. */
enum verdict verdicts_on_record(struct verdicts *verdicts, uint32_t kind);
/* Within a record, lines must not fall. */
enum verdict verdicts_on_line(struct verdicts *verdicts, uint64_t line);

#endif

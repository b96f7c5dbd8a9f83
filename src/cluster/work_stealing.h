/* Lets a rank that has finished take over the far part of a slower one's queue.
 *
 * A helper asks only just after a round of progress has ended, and does not count as finished while
 * it waits for the answer. So a round in which all have finished leaves no message under way. */
#ifndef KMPSCAN_CLUSTER_WORK_STEALING_H
#define KMPSCAN_CLUSTER_WORK_STEALING_H

#include "cluster/mailbox.h"
#include "cluster/progress.h"
#include "cluster/work_queue.h"

/* Set the first group and zero the rest. */
struct stealer {
    struct mailbox *mailbox;
    struct work_queue *queue;
    int owner; /* the rank in whose range the queue lies */

    bool awaits_reply;
    struct buffer requests; /* that wait for the piece in progress to end */
    struct buffer store, given;
    uint64_t draws;
};

/* Below this much time left, a hand-over costs more than it gains. */
static const double LEAST_SECONDS_TO_SHARE = 0.04;

/* Asks one of the stragglers, if there is any: the slower, the likelier. */
void stealer_request_work(struct stealer *stealer, const struct progress_state *all);
/* Takes in requests, and the answer to its own. */
void stealer_receive(struct stealer *stealer);
/* `front_done` is the cost of the part of the first piece that has been scanned, or negative where
 * none is in progress. With `seconds_left` of 0, every request gets nothing. */
void stealer_reply(struct stealer *stealer, double front_done, double seconds_left);
void stealer_free(struct stealer *stealer);

#endif

/* Work stealing: a rank that has finished, the thief, takes over the back of a slower rank's queue.
 *
 * A thief asks only just after a round of progress.h has ended, and does not count as finished
 * while it awaits the reply. So no message is under way after a round in which all ranks have
 * finished. */
#ifndef KMPSCAN_CLUSTER_WORK_STEALING_H
#define KMPSCAN_CLUSTER_WORK_STEALING_H

#include "cluster/mailbox.h"
#include "cluster/progress.h"
#include "cluster/work_queue.h"

/* One rank's state, as thief and as victim. Set the first three fields and zero the rest. */
struct stealer {
    struct mailbox *mailbox;
    struct work_queue *queue;
    int owner; /* the rank in whose range the queue's pieces lie */
    bool awaits_reply;
    struct buffer requests; /* received and not yet answered; the caller frees this */
    uint64_t draws;         /* how many random numbers have been drawn */
};

/* With less time left than this, handing work over costs more than it gains. */
static const double LEAST_SECONDS_TO_SHARE = 0.04;

/* Asks a random straggler, if there is one, with odds in proportion to the time that it has left.
 */
void stealer_request_work(struct stealer *stealer, const struct progress_state *all);
/* Stores the requests that have arrived, and queues the pieces of a reply. */
void stealer_receive(struct stealer *stealer);
/* Answers all stored requests. `front_done` is the cost of what has been scanned of the first
 * piece, or negative if no piece is in progress. With `seconds_left` of 0, the thieves get nothing.
 */
void stealer_reply(struct stealer *stealer, double front_done, double seconds_left);

#endif

/* Lets a rank that has finished take over the far part of a slower one's backlog.
 *
 * A helper asks only just after a round of progress has ended, and does not count as finished while
 * it waits for the answer. So a round in which all have finished leaves no letter under way. */
#ifndef KMPSCAN_CLUSTER_BALANCE_H
#define KMPSCAN_CLUSTER_BALANCE_H

#include "cluster/backlog.h"
#include "cluster/mailbox.h"
#include "cluster/progress.h"

/* Set the first group and zero the rest. */
struct balancer {
    struct mailbox *mailbox;
    struct backlog *backlog;
    int home; /* the rank in whose range the backlog lies */

    bool asking;
    struct buffer requests; /* that wait for the piece in progress to end */
    struct buffer store, given;
    uint64_t draws;
};

/* Below this much time left, a hand-over costs more than it gains. */
static const double LEAST_SECONDS_TO_SHARE = 0.04;

/* Asks one of the stragglers, if there is any: the slower, the likelier. */
void balancer_ask(struct balancer *balancer, const struct standing *all);
/* Takes in requests, and the answer to its own. */
void balancer_listen(struct balancer *balancer);
/* `front_done` is the cost of the part of the first piece that has been scanned, or negative where
 * none is in progress. With `seconds_left` of 0, every request gets nothing. */
void balancer_answer(struct balancer *balancer, double front_done, double seconds_left);
void balancer_free(struct balancer *balancer);

#endif

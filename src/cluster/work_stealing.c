#include "cluster/work_stealing.h"

#include <math.h>
#include <xxhash.h>

/* A reply holds any number of struct piece, followed by the rank that owns them. */
enum { TAG_REQUEST, TAG_REPLY };

struct work_request {
    int64_t thief;
    double expected_thieves; /* how many are likely to ask the same victim */
};

void stealer_request_work(struct stealer *stealer, const struct progress_state *all) {
    const int rank = stealer->mailbox->world.rank;
    /* There are no more victims than thieves, so that a few thieves go to the slowest ranks. */
    size_t count = min_u64(MOST_STRAGGLERS, (uint64_t)all->finished);
    double total = 0;
    for (size_t i = 0; i < count; i++)
        total += all->stragglers[i].seconds_left;
    if (total == 0)
        return;
    uint64_t random = XXH64(&stealer->draws, sizeof stealer->draws, (uint64_t)rank);
    stealer->draws++;
    double left = total * ldexp((double)(random >> 11), -53); /* uniform from 0 to `total` */
    const struct straggler *victim = all->stragglers, *last = victim + count - 1;
    while (victim < last && victim[1].seconds_left != 0 && left >= victim->seconds_left)
        left -= victim++->seconds_left;
    if (victim->rank == rank)
        return;
    struct work_request request = {rank, (double)all->finished * victim->seconds_left / total};
    mailbox_send(stealer->mailbox, (int)victim->rank, TAG_REQUEST, &request, sizeof request);
    stealer->awaits_reply = true;
}

void stealer_receive(struct stealer *stealer) {
    for (struct message message; mailbox_receive(stealer->mailbox, &message);) {
        if (message.tag == TAG_REQUEST) {
            buffer_append(&stealer->requests, message.bytes.data, message.bytes.length);
            must_have_memory(&stealer->requests);
            continue;
        }
        for (struct piece piece; message.bytes.length >= sizeof piece;) {
            slice_take(&message.bytes, &piece, sizeof piece);
            work_queue_add(stealer->queue, piece);
        }
        slice_take(&message.bytes, &stealer->owner, sizeof stealer->owner);
        stealer->awaits_reply = false;
    }
}

void stealer_reply(struct stealer *stealer, double front_done, double seconds_left) {
    struct work_queue *queue = stealer->queue;
    const struct work_request *requests = BUFFER_ITEMS(&stealer->requests, struct work_request);
    const size_t count = BUFFER_COUNT(&stealer->requests, struct work_request);
    const double done = fmax(front_done, 0), cost_left = queue->cost - done;
    for (size_t i = 0; i < count; i++) {
        /* The victim and each thief get an equal share, but no share is too small to be worth
         * handing over. The victim keeps one, so later thieves may get nothing. */
        double shares = fmin(fmax(requests[i].expected_thieves, (double)count) + 1,
                             2 * seconds_left / LEAST_SECONDS_TO_SHARE);
        struct buffer reply = {0};
        if ((double)i + 2 <= shares)
            work_queue_give(queue, fmin(cost_left / shares, (queue->cost - done) / 2),
                            front_done >= 0, &reply);
        BUFFER_PUSH(&reply, stealer->owner);
        must_have_memory(&reply);
        mailbox_send(stealer->mailbox, (int)requests[i].thief, TAG_REPLY, reply.data, reply.length);
        buffer_free(&reply);
    }
    stealer->requests.length = 0;
}

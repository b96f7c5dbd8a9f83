#include "cluster/work_stealing.h"

#include <math.h>
#include <xxhash.h>

enum { TAG_REQUEST, TAG_REPLY };

struct request {
    int64_t from;
    double thieves; /* how many are likely to ask the same rank */
};

void stealer_request_work(struct stealer *stealer, const struct progress_state *all) {
    const struct world *world = &stealer->mailbox->world;
    /* With few thieves, only the slowest ranks get any. */
    size_t count = min_u64(MOST_STRAGGLERS, (uint64_t)all->finished);
    double total = 0;
    for (size_t i = 0; i < count; i++)
        total += all->stragglers[i].seconds_left;
    if (total == 0)
        return;
    uint64_t draw = XXH64(&stealer->draws, sizeof stealer->draws, (uint64_t)world->rank);
    stealer->draws++;
    const struct straggler *chosen = all->stragglers;
    for (double left = ldexp((double)(draw >> 11), -53) * total;
         chosen + 1 < all->stragglers + count && chosen[1].seconds_left != 0 &&
         left >= chosen->seconds_left;)
        left -= chosen++->seconds_left;
    if (chosen->rank == world->rank)
        return;
    struct request request = {world->rank,
                              fmax(1, (double)all->finished * chosen->seconds_left / total)};
    mailbox_send(stealer->mailbox, (int)chosen->rank, TAG_REQUEST,
                 (struct slice){(uint8_t *)&request, sizeof request});
    stealer->awaits_reply = true;
}

/* A reply is the owner of its pieces, and those. */
static void take_reply(struct stealer *stealer, struct slice reply) {
    stealer->awaits_reply = false;
    slice_take(&reply, &stealer->owner, sizeof stealer->owner);
    while (reply.length != 0) {
        struct piece piece;
        slice_take(&reply, &piece, sizeof piece);
        work_queue_add(stealer->queue, piece);
    }
}

void stealer_receive(struct stealer *stealer) {
    for (struct message message; mailbox_receive(stealer->mailbox, &stealer->store, &message);) {
        if (message.tag == TAG_REPLY)
            take_reply(stealer, message.bytes);
        else
            buffer_append(&stealer->requests, message.bytes.data, message.bytes.length);
        must_have_memory(&stealer->requests);
    }
}

void stealer_reply(struct stealer *stealer, double front_done, double seconds_left) {
    struct work_queue *queue = stealer->queue;
    const size_t count = BUFFER_COUNT(&stealer->requests, struct request);
    const double cost_left = queue->cost - fmax(front_done, 0);
    for (size_t i = 0; i < count; i++) {
        const struct request *request = &BUFFER_ITEMS(&stealer->requests, struct request)[i];
        /* Each gets as much as is kept, and no less than is worth the hand-over. */
        double shares = fmin(fmax(request->thieves, (double)count) + 1,
                             2 * seconds_left / LEAST_SECONDS_TO_SHARE);
        stealer->given.length = stealer->store.length = 0;
        if (shares >= 2 && (double)i + 2 <= shares)
            work_queue_give(queue,
                            fmin(cost_left / shares, (queue->cost - fmax(front_done, 0)) / 2),
                            front_done >= 0, &stealer->given);
        BUFFER_PUSH(&stealer->store, stealer->owner);
        buffer_append(&stealer->store, stealer->given.data, stealer->given.length);
        must_have_memory(&stealer->store);
        must_have_memory(&stealer->given);
        mailbox_send(stealer->mailbox, (int)request->from, TAG_REPLY,
                     buffer_slice(&stealer->store));
    }
    stealer->requests.length = 0;
}

void stealer_free(struct stealer *stealer) {
    buffer_free(&stealer->requests);
    buffer_free(&stealer->store);
    buffer_free(&stealer->given);
}

#include "cluster/balance.h"

#include <math.h>
#include <xxhash.h>

enum { TAG_REQUEST, TAG_GRANT };

struct request {
    int64_t from;
    double helpers; /* how many are likely to ask the same rank */
};

void balancer_ask(struct balancer *balancer, const struct standing *all) {
    const struct world *world = &balancer->mailbox->world;
    /* With few helpers, only the slowest ranks get any. */
    size_t count = min_u64(MOST_STRAGGLERS, (uint64_t)all->finished);
    double total = 0;
    for (size_t i = 0; i < count; i++)
        total += all->stragglers[i].seconds_left;
    if (total == 0)
        return;
    uint64_t draw = XXH64(&balancer->draws, sizeof balancer->draws, (uint64_t)world->rank);
    balancer->draws++;
    const struct straggler *chosen = all->stragglers;
    for (double left = ldexp((double)(draw >> 11), -53) * total;
         chosen + 1 < all->stragglers + count && chosen[1].seconds_left != 0 &&
         left >= chosen->seconds_left;)
        left -= chosen++->seconds_left;
    if (chosen->rank == world->rank)
        return;
    struct request request = {world->rank,
                              fmax(1, (double)all->finished * chosen->seconds_left / total)};
    mailbox_post(balancer->mailbox, (int)chosen->rank, TAG_REQUEST,
                 (struct slice){(uint8_t *)&request, sizeof request});
    balancer->asking = true;
}

/* A grant is the home of its pieces, and those. */
static void take_grant(struct balancer *balancer, struct slice grant) {
    balancer->asking = false;
    slice_take(&grant, &balancer->home, sizeof balancer->home);
    while (grant.length != 0) {
        struct piece piece;
        slice_take(&grant, &piece, sizeof piece);
        backlog_add(balancer->backlog, piece);
    }
}

void balancer_listen(struct balancer *balancer) {
    for (struct letter letter; mailbox_take(balancer->mailbox, &balancer->store, &letter);) {
        if (letter.tag == TAG_GRANT)
            take_grant(balancer, letter.bytes);
        else
            buffer_append(&balancer->requests, letter.bytes.data, letter.bytes.length);
        must_have_memory(&balancer->requests);
    }
}

void balancer_answer(struct balancer *balancer, double front_done, double seconds_left) {
    struct backlog *backlog = balancer->backlog;
    const size_t count = BUFFER_COUNT(&balancer->requests, struct request);
    const double cost_left = backlog->cost - fmax(front_done, 0);
    for (size_t i = 0; i < count; i++) {
        const struct request *request = &BUFFER_ITEMS(&balancer->requests, struct request)[i];
        /* Each gets as much as is kept, and no less than is worth the hand-over. */
        double shares = fmin(fmax(request->helpers, (double)count) + 1,
                             2 * seconds_left / LEAST_SECONDS_TO_SHARE);
        balancer->given.length = balancer->store.length = 0;
        if (shares >= 2 && (double)i + 2 <= shares)
            backlog_give(backlog,
                         fmin(cost_left / shares, (backlog->cost - fmax(front_done, 0)) / 2),
                         front_done >= 0, &balancer->given);
        BUFFER_PUSH(&balancer->store, balancer->home);
        buffer_append(&balancer->store, balancer->given.data, balancer->given.length);
        must_have_memory(&balancer->store);
        must_have_memory(&balancer->given);
        mailbox_post(balancer->mailbox, (int)request->from, TAG_GRANT,
                     buffer_slice(&balancer->store));
    }
    balancer->requests.length = 0;
}

void balancer_free(struct balancer *balancer) {
    buffer_free(&balancer->requests);
    buffer_free(&balancer->store);
    buffer_free(&balancer->given);
}
